// TRUNCATE.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "database/ddl/names.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/statements.h"
#include "database/dml/foreign_keys.h"
#include "database/dml/unfired.h"
#include "sql/bind/queries/stored_rows.h"

namespace kleene::engine::inline database {
namespace {

// The tables that the statement names, and under CASCADE all that refer to them.
std::vector<ObjectPointer> tables_to_empty(const syntax::Truncate& truncate,
                                           StatementContext& statement) {
  std::vector<ObjectPointer> tables;
  std::set<ObjectId> seen;
  for (const syntax::TableName& name : truncate.tables) {
    const ObjectPointer named = require_table(name, statement);
    if (name.only && named->as<TableDefinition>()->is_partitioned()) {
      throw Error(sqlstate::wrong_object_type, "cannot truncate only a partitioned table");
    }
    tables_holding(statement.catalog(), named, name.only);  // Refuses a foreign child.
    for (const ObjectPointer& table :
         name.only ? std::vector{named} : statement.catalog().family(named)) {
      if (seen.insert(table->id).second) tables.push_back(table);
    }
  }
  const auto add_child = [&](const ObjectPointer& child, const CatalogObject& parent) {
    if (!seen.insert(child->id).second) return;
    if (!truncate.cascade) {
      throw Error(sqlstate::feature_not_supported,
                  "cannot truncate a table referenced in a foreign key constraint")
          .with_detail(fmt::format("Table \"{}\" references \"{}\".", child->name, parent.name))
          .with_hint("Truncate both at the same time, or use TRUNCATE ... CASCADE.");
    }
    statement.notice(fmt::format("truncate cascades to table \"{}\"", child->name));
    tables.push_back(child);
  };
  const Catalog& catalog = statement.catalog();
  for (std::size_t i = 0; i < tables.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): `tables` may move.
    const ObjectPointer table = tables[i];
    for (const Reference& reference : references_to(catalog, table))
      add_child(reference.child, *table);
    for (const RecordedReference& reference : recorded_references_to(catalog, *table)) {
      const bool only = !reference.child->as<TableDefinition>()->is_partitioned();
      for (const ObjectPointer& child : tables_holding(catalog, reference.child, only))
        add_child(child, *table);
    }
  }
  return tables;
}

}  // namespace

void truncate_tables(const syntax::Truncate& truncate, StatementContext& statement) {
  const syntax::Option restart{"restart"};
  for (const ObjectPointer& table : tables_to_empty(truncate, statement)) {
    refuse_statement_firing(*table, {on_truncate}, statement);
    CatalogObject emptied = *table;
    emptied.as<TableDefinition>()->rows = std::make_shared<Table>(statement.heap(), table->types());
    store(std::move(emptied), statement);
    if (!truncate.restart_identity) continue;
    for (const ObjectPointer& dependent : statement.catalog().dependents(table->id)) {
      if (dependent->kind() == ObjectKind::sequence) {
        change_sequence(*dependent, {&restart, 1}, statement);
      }
    }
  }
}

}  // namespace kleene::engine::inline database
