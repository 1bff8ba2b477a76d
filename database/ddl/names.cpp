#include "database/ddl/names.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "database/ddl/stored_sql.h"
#include "sql/change/target.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {

void fail_unless(bool lenient, Error error, StatementContext& statement) {
  if (!lenient) throw error;
  statement.notice(std::move(error.message) + ", skipping");
}

bool claim_name(const std::string& name, bool if_not_exists, StatementContext& statement) {
  if (!statement.catalog().has_name(name)) return true;
  fail_unless(if_not_exists,
              {sqlstate::duplicate_table, fmt::format("relation \"{}\" already exists", name)},
              statement);
  return false;
}

ObjectPointer find_object(const syntax::TableName& name, bool if_exists,
                          StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (!if_exists || catalog.has_name(name.name)) return catalog.require(name.name, name.offset);
  statement.notice(fmt::format("relation \"{}\" does not exist, skipping", name.name));
  return nullptr;
}

void require_kind(const CatalogObject& object, ObjectKind kind) {
  if (object.kind() == kind) return;
  throw Error(sqlstate::wrong_object_type,
              fmt::format("\"{}\" is not {} {}", object.name,
                          kind == ObjectKind::index ? "an" : "a", kind_name(kind)))
      .with_detail(fmt::format("It is a {}.", kind_name(object.kind())));
}

ObjectPointer require_table(const syntax::TableName& name, StatementContext& statement) {
  ObjectPointer table = find_object(name, false, statement);
  require_kind(*table, ObjectKind::table);
  return table;
}

bool has_constraint(const CatalogObject& table, std::string_view name) {
  const auto* definition = table.as<TableDefinition>();
  if (definition == nullptr) return false;
  const auto is_named = [&](const auto& constraint) { return constraint.name == name; };
  const auto index = std::ranges::find_if(definition->indexes, is_named);
  return (index != definition->indexes.end() && index->is_constraint()) ||
         std::ranges::binary_search(definition->checks, name, std::less(),
                                    &CheckConstraint::name) ||
         std::ranges::any_of(definition->foreign_keys, is_named);
}

std::string invent_name(const CatalogObject& table, std::span<const std::string> columns,
                        std::string_view suffix, const Catalog& catalog, NameNumbers* numbers) {
  std::string stem = table.name;
  for (const std::string& column : columns) stem += "_" + column;
  std::size_t from_zero = 0;
  for (std::size_t& number = numbers != nullptr ? (*numbers)[stem] : from_zero;; ++number) {
    const std::string ending =
        fmt::format("_{}{}", suffix, number > 0 ? std::to_string(number) : "");
    std::string name = clip_name(stem, ending.size()) + ending;
    if (name != table.name && !catalog.has_name(name) && !has_constraint(table, name)) return name;
  }
}

void check_column_names(const CatalogObject& object) {
  if (object.columns.size() > max_table_columns) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("tables can have at most {} columns", max_table_columns));
  }
  std::set<std::string_view> names;
  for (const ColumnDefinition& column : object.columns) {
    if (!names.insert(column.name).second) throw repeated_column(column.name);
  }
}

ObjectPointer store(CatalogObject object, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (const auto* table = object.as<TableDefinition>()) {
    object.needs.clear();
    for (const ForeignKey& key : table->foreign_keys) object.needs.push_back(key.parent);
  }
  for_each_stored_sql(object, [&](const std::string& sql) {
    for (const std::string& sequence : sequences_named(sql)) {
      object.needs.push_back(catalog.require(sequence)->id);
    }
  });
  std::erase(object.needs, object.id);
  std::ranges::sort(object.needs);
  object.needs.erase(std::ranges::unique(object.needs).begin(), object.needs.end());

  for (const ObjectId need : object.needs) {
    if (object.temporary || !catalog.find(need)->temporary) continue;
    if (object.kind() == ObjectKind::table || catalog.find(object.id) != nullptr) {
      throw Error(sqlstate::invalid_table_definition,
                  fmt::format("permanent {} \"{}\" cannot depend on temporary \"{}\"",
                              kind_name(object.kind()), object.name, catalog.find(need)->name));
    }
    statement.notice(fmt::format("view \"{}\" will be a temporary view", object.name));
    object.temporary = true;
  }
  auto stored = std::make_shared<const CatalogObject>(std::move(object));
  statement.journal().put(stored);
  return stored;
}

}  // namespace kleene::engine::inline database
