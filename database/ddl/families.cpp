#include "database/ddl/families.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/constraints.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/stored_sql.h"
#include "sql/change/partitions.h"
#include "sql/change/row_expressions.h"
#include "sql/syntax/parser.h"

namespace kleene::engine::inline database {
namespace {

const TableDefinition& table_of(const CatalogObject& object) {
  return *object.as<TableDefinition>();
}

Error family_error(std::string message) {
  return {sqlstate::wrong_object_type, std::move(message)};
}

void check_columns_of_child(const CatalogObject& parent, const CatalogObject& child,
                            bool is_partition) {
  for (const ColumnDefinition& column : parent.columns) {
    const std::optional<std::uint32_t> place = child.find_column(column.name);
    if (place && child.columns[*place].type == column.type) continue;
    throw Error(sqlstate::datatype_mismatch,
                place ? fmt::format("child table \"{}\" has different type for column \"{}\"",
                                    child.name, column.name)
                      : fmt::format("child table is missing column \"{}\"", column.name));
  }
  if (!is_partition || child.columns.size() == parent.columns.size()) return;
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("table \"{}\" has a column that its parent \"{}\" lacks", child.name,
                          parent.name));
}

void check_kinship(const ObjectPointer& parent, const ObjectPointer& child,
                   const std::string& bound, const Catalog& catalog) {
  const TableDefinition& above = table_of(*parent);
  const TableDefinition& below = table_of(*child);
  if (!bound.empty() && !above.is_partitioned()) {
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("table \"{}\" is not partitioned", parent->name));
  }
  if (bound.empty() && (above.is_partitioned() || above.is_partition() || below.is_partitioned())) {
    throw family_error("partitions and partitioned tables cannot take part in inheritance");
  }
  if (below.is_partition() || (!bound.empty() && !below.parents.empty())) {
    throw family_error(fmt::format("\"{}\" already has a parent", child->name));
  }
  if (parent->temporary != child->temporary) {
    throw unsupported("a temporary table and a permanent one as parent and child");
  }
  if (std::ranges::count(catalog.family(child), parent) > 0 ||
      std::ranges::count(below.parents, parent->id) > 0) {
    throw Error(sqlstate::duplicate_table, "circular or repeated inheritance is not allowed");
  }
  for (const ObjectPointer& sibling :
       bound == "DEFAULT" ? catalog.children(*parent) : std::vector<ObjectPointer>()) {
    if (table_of(*sibling).partition_bound != bound) continue;
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("partition \"{}\" conflicts with existing default partition \"{}\"",
                            child->name, sibling->name));
  }
  check_columns_of_child(*parent, *child, !bound.empty());
}

void note_adoption(ObjectId id, StatementContext& statement) {
  CatalogObject parent = *statement.catalog().find(id);
  ++parent.as<TableDefinition>()->adoptions;
  statement.journal().put(std::make_shared<const CatalogObject>(std::move(parent)));
}

bool are_alike(const IndexDefinition& a, const IndexDefinition& b) {
  const bool are_primary = a.role == b.role && a.role == IndexDefinition::Role::primary_key;
  return are_primary ||
         (a.keys == b.keys && a.predicate == b.predicate && a.is_unique() == b.is_unique());
}

// The name of the table's index or foreign key that is like the model's of this name, if any.
std::optional<std::string> name_of_like_key(const CatalogObject& table, const CatalogObject& model,
                                            const std::string& name) {
  for (const IndexDefinition& index : table_of(model).indexes) {
    for (const IndexDefinition& own : table_of(table).indexes) {
      if (index.name == name && are_alike(own, index)) return own.name;
    }
  }
  for (const ForeignKey& key : table_of(model).foreign_keys) {
    for (const ForeignKey& own : table_of(table).foreign_keys) {
      if (key.name == name && own.parent == key.parent &&
          own.parent_columns == key.parent_columns &&
          table.column_names(own.columns) == model.column_names(key.columns))
        return own.name;
    }
  }
  return std::nullopt;
}

void copy_keys(const CatalogObject& parent, ObjectId id, StatementContext& statement) {
  CatalogObject child = *statement.catalog().find(id);
  const auto in_child = [&](std::vector<std::uint32_t> columns) {
    for (std::uint32_t& column : columns) column = *child.find_column(parent.columns[column].name);
    return columns;
  };
  for (IndexDefinition index : table_of(parent).indexes) {
    if (name_of_like_key(child, parent, index.name)) continue;
    index.name.clear();
    index.columns = in_child(index.columns);
    index.hashes = std::make_shared<KeyHashes>();
    add_index(child, std::move(index), statement);
  }
  for (ForeignKey key : table_of(parent).foreign_keys) {
    if (name_of_like_key(child, parent, key.name)) continue;
    key.columns = in_child(key.columns);
    if (has_constraint(child, key.name)) {
      key.name = invent_name(child, child.column_names(key.columns), "fkey", statement.catalog());
    }
    add_foreign_key(child, key, statement);
  }
}

}  // namespace

void inherit_definitions(CatalogObject& table, const CatalogObject& parent) {
  for (ColumnDefinition column : parent.columns) {
    column.inherited = true;
    if (column.is_identity()) {
      column.source = ColumnSource::plain;
      if (!table_of(parent).is_partitioned()) column.expression.clear();
    }
    const std::optional<std::uint32_t> place = table.find_column(column.name);
    if (!place) {
      table.columns.push_back(std::move(column));
      continue;
    }
    ColumnDefinition& own = table.columns[*place];
    if (own.type != column.type) {
      throw Error(sqlstate::datatype_mismatch,
                  fmt::format("inherited column \"{}\" has a type conflict", column.name));
    }
    column.not_null |= own.not_null;
    own.not_null = column.not_null;
    if (own.expression.empty()) own = std::move(column);
  }
  std::vector<CheckConstraint>& checks = *table.checks();
  for (const CheckConstraint& check : table_of(parent).checks) {
    if (check.inherited && !has_constraint(table, check.name)) {
      checks.insert(std::ranges::upper_bound(checks, check.name, {}, &CheckConstraint::name),
                    check);
    }
  }
}

void check_partition_key(const CatalogObject& table, StatementContext& statement) {
  const std::string& text = table_of(table).partition_key;
  const std::vector<std::string> keys = partition_keys(table_of(table));
  if (!text.starts_with("RANGE ") && !text.starts_with("HASH ") &&
      !(text.starts_with("LIST ") && keys.size() == 1)) {
    throw Error(sqlstate::invalid_object_definition, fmt::format("invalid partition key {}", text));
  }
  Binder binder(statement);
  const InStoredText stored(binder);
  for (const std::string& key : keys) {
    lack_in(statement, [&] {
      without_offsets([&] { bind_index_key(binder, table, syntax::parse_expression(key)); });
    });
  }
}

void validate_partition(const CatalogObject& partition, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const std::optional<std::string> condition = partition_condition(catalog, partition);
  if (!condition) return;
  for (const ObjectPointer& table : catalog.family(catalog.find(partition.id))) {
    Binder binder(statement);
    std::optional<Expr> holds;
    lack_in(statement, [&] { holds = bind_row_condition(binder, *table, *condition); });
    if (!holds || all_rows_pass(*table, *holds, statement)) continue;
    if (statement.is_restoring() && orders_text(*holds)) continue;
    throw Error(sqlstate::check_violation,
                fmt::format("partition constraint of relation \"{}\" is violated by some row",
                            table->name));
  }
}

void adopt(ObjectId parent, ObjectId child, const std::string& bound, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  check_kinship(catalog.find(parent), catalog.find(child), bound, catalog);
  CatalogObject adopted = *catalog.find(child);
  adopted.as<TableDefinition>()->parents.push_back(parent);
  adopted.as<TableDefinition>()->partition_bound = bound;
  const ObjectPointer stored = store(std::move(adopted), statement);
  note_adoption(parent, statement);
  if (bound.empty()) return;
  validate_partition(*stored, statement);
  for (const ObjectPointer& sibling : catalog.children(*catalog.find(parent))) {
    const bool may_hold_rows = sibling->rows().size() > 0 || table_of(*sibling).is_partitioned();
    if (table_of(*sibling).partition_bound == "DEFAULT" && may_hold_rows) {
      validate_partition(*sibling, statement);
    }
  }
  copy_keys(*catalog.find(parent), child, statement);
  hand_down_keys(child, statement);
}

void disown(ObjectId parent, ObjectId child, StatementContext& statement) {
  CatalogObject table = *statement.catalog().find(child);
  if (std::erase(table.as<TableDefinition>()->parents, parent) == 0) {
    throw Error(sqlstate::undefined_table,
                fmt::format("relation \"{}\" is not a child of relation \"{}\"", table.name,
                            statement.catalog().find(parent)->name));
  }
  table.as<TableDefinition>()->partition_bound.clear();
  for (ColumnDefinition& column : table.columns) {
    column.inherited &= inherits_column(table, column.name, statement.catalog());
  }
  store(std::move(table), statement);
  note_adoption(parent, statement);
}

void hand_down_keys(ObjectId table, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (!table_of(*catalog.find(table)).is_partitioned()) return;
  for (const ObjectPointer& member : catalog.family(catalog.find(table))) {
    if (member->id == table) continue;
    copy_keys(*catalog.find(table_of(*member).parents.front()), member->id, statement);
  }
}

void drop_handed_down_key(const CatalogObject& before, const std::string& name, bool cascade,
                          StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (!table_of(before).is_partitioned() ||
      name_of_like_key(*catalog.find(before.id), before, name))
    return;
  for (const ObjectPointer& member : catalog.family(catalog.find(before.id))) {
    CatalogObject partition = *catalog.find(member->id);
    if (const auto own = name_of_like_key(partition, before, name))
      drop_constraint(partition, *own, cascade, statement);
  }
}

bool inherits_column(const CatalogObject& table, const std::string& column,
                     const Catalog& catalog) {
  return std::ranges::any_of(table_of(table).parents, [&](ObjectId parent) {
    return catalog.find(parent)->find_column(column).has_value();
  });
}

void check_family_columns(ObjectId table, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  for (const ObjectPointer& member : catalog.family(catalog.find(table))) {
    for (const ObjectId parent : table_of(*member).parents)
      check_columns_of_child(*catalog.find(parent), *member, false);
  }
}

void require_own_column(const CatalogObject& table, const std::string& column,
                        std::string_view verb, const Catalog& catalog) {
  if (table.kind() == ObjectKind::table && inherits_column(table, column, catalog)) {
    throw Error(sqlstate::invalid_table_definition,
                fmt::format("cannot {} inherited column \"{}\"", verb, column));
  }
}

}  // namespace kleene::engine::inline database
