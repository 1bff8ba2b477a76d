// Renames objects, columns and constraints.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/constraints.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/view_text.h"
#include "sql/change/target.h"

namespace kleene::engine::inline database {
namespace {

void rename_index(CatalogObject table, const std::string& from, const std::string& to,
                  StatementContext& statement) {
  claim_name(to, false, statement);
  claim_constraint_name(table, to);
  std::ranges::find(table.as<TableDefinition>()->indexes, from, &IndexDefinition::name)->name = to;
  store(std::move(table), statement);
}

void rename_constraint(CatalogObject table, const syntax::Rename& rename,
                       StatementContext& statement) {
  const std::string& from = rename.old_name;
  if (!has_constraint(table, from)) throw undefined_constraint(table, from);
  TableDefinition& definition = *table.as<TableDefinition>();
  if (std::ranges::count(definition.indexes, from, &IndexDefinition::name) > 0) {
    return rename_index(std::move(table), from, rename.new_name, statement);
  }
  claim_constraint_name(table, rename.new_name);
  for (CheckConstraint& check : definition.checks) {
    if (check.name == from) check.name = rename.new_name;
  }
  std::ranges::sort(definition.checks, {}, &CheckConstraint::name);
  for (ForeignKey& key : definition.foreign_keys) {
    if (key.name == from) key.name = rename.new_name;
  }
  store(std::move(table), statement);
}

void rename_column(CatalogObject object, const syntax::Rename& rename,
                   StatementContext& statement) {
  const std::uint32_t column = require_column(object, rename.old_name);
  if (object.find_column(rename.new_name)) {
    throw Error(sqlstate::duplicate_column,
                fmt::format("column \"{}\" of relation \"{}\" already exists", rename.new_name,
                            object.name));
  }
  before_renaming_column(object, column, statement);
  object.columns[column].name = rename.new_name;
  if (object.kind() == ObjectKind::table) {
    for_each_stored_sql(object, [&](std::string& sql) {
      sql = with_column_renamed(sql, rename.old_name, rename.new_name);
    });
  }
  while (const ObjectPointer owned =
             statement.catalog().owned_sequence(object.id, rename.old_name)) {
    CatalogObject sequence = *owned;
    sequence.as<SequenceDefinition>()->owner_column = rename.new_name;
    store(std::move(sequence), statement);
  }
  store(std::move(object), statement);
}

void rename_whole(CatalogObject object, const std::string& name, StatementContext& statement) {
  claim_name(name, false, statement);
  before_renaming(object, name, statement);
  const std::string old_name = std::exchange(object.name, name);
  if (object.kind() == ObjectKind::table && !object.find_column(old_name)) {
    for_each_stored_sql(object,
                        [&](std::string& sql) { sql = with_column_renamed(sql, old_name, name); });
  }
  const ObjectPointer renamed = store(std::move(object), statement);
  if (renamed->kind() != ObjectKind::sequence) return;
  for (const ObjectPointer& dependent : statement.catalog().dependents(renamed->id)) {
    CatalogObject caller = *dependent;
    for_each_stored_sql(
        caller, [&](std::string& sql) { sql = with_sequence_renamed(sql, old_name, name); });
    store(std::move(caller), statement);
  }
}

}  // namespace

void rename_object(const syntax::Rename& rename, StatementContext& statement) {
  using Part = syntax::Rename::Part;
  const ObjectPointer indexed = statement.catalog().find_table_of_index(rename.object.name);
  if (indexed != nullptr && rename.part == Part::object) {
    return rename_index(*indexed, rename.object.name, rename.new_name, statement);
  }
  const ObjectPointer object = find_object(rename.object, rename.if_exists, statement);
  if (object == nullptr) return;
  // ALTER TABLE renames anything.
  if (rename.kind != ObjectKind::table) require_kind(*object, rename.kind);
  if (const auto* view = object->as<ViewDefinition>();
      object->kind() == ObjectKind::program || (view != nullptr && view->program)) {
    throw unsupported("renaming a Datalog program or its output");
  }
  if (rename.part == Part::column) return rename_column(*object, rename, statement);
  if (rename.part == Part::constraint) return rename_constraint(*object, rename, statement);
  rename_whole(*object, rename.new_name, statement);
}

}  // namespace kleene::engine::inline database
