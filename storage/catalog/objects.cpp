#include "storage/catalog/objects.h"

#include <array>
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {

std::string_view kind_name(ObjectKind kind) {
  constexpr std::array names = {
      "table", "view",   "materialized view", "sequence", "index", "Datalog program", "schema",
      "type",  "domain", "function",          "object"};
  return names.at(static_cast<std::size_t>(kind));
}

std::string_view kind_name(Attachment::Kind kind) {
  constexpr std::array names = {"trigger",    "rule",  "policy",
                                "constraint", "index", "foreign child"};
  return names.at(static_cast<std::size_t>(kind));
}

ObjectKind CatalogObject::kind() const {
  if (const auto* view = as<ViewDefinition>()) {
    return view->materialized ? ObjectKind::materialized_view : ObjectKind::view;
  }
  if (as<TableDefinition>()) return ObjectKind::table;
  if (as<SequenceDefinition>()) return ObjectKind::sequence;
  if (as<SchemaDefinition>()) return ObjectKind::schema;
  if (as<TypeDefinition>()) return ObjectKind::type;
  if (as<DomainDefinition>()) return ObjectKind::domain;
  if (as<FunctionDefinition>()) return ObjectKind::function;
  return as<RecordedDefinition>() ? ObjectKind::recorded : ObjectKind::program;
}

NameSpace CatalogObject::name_space() const {
  if (as<SchemaDefinition>()) return NameSpace::schema;
  if (as<TypeDefinition>() || as<DomainDefinition>()) return NameSpace::type;
  if (as<FunctionDefinition>()) return NameSpace::function;
  const auto* recorded = as<RecordedDefinition>();
  if (recorded == nullptr || recorded->kind == RecordedDefinition::foreign_table) {
    return NameSpace::relation;
  }
  return recorded->kind == RecordedDefinition::extension ? NameSpace::extension
                                                         : NameSpace::recorded;
}

std::string CatalogObject::kind_word() const {
  if (const auto* function = as<FunctionDefinition>()) return ascii_lower(function->kind);
  if (const auto* recorded = as<RecordedDefinition>()) return ascii_lower(recorded->kind);
  return std::string(kind_name(kind()));
}

std::string CatalogObject::described() const { return kind_word() + " " + sql(); }

std::vector<CheckConstraint>* CatalogObject::checks() {
  if (auto* table = as<TableDefinition>()) return &table->checks;
  return as<DomainDefinition>() ? &as<DomainDefinition>()->checks : nullptr;
}

const std::vector<CheckConstraint>* CatalogObject::checks() const {
  if (const auto* table = as<TableDefinition>()) return &table->checks;
  return as<DomainDefinition>() ? &as<DomainDefinition>()->checks : nullptr;
}

std::optional<std::uint32_t> CatalogObject::find_column(std::string_view column) const {
  for (std::uint32_t i = 0; i < columns.size(); ++i) {
    if (columns[i].name == column) return i;
  }
  return std::nullopt;
}

std::vector<Field> CatalogObject::fields() const { return {columns.begin(), columns.end()}; }

std::vector<std::string> CatalogObject::column_names(std::span<const std::uint32_t> places) const {
  std::vector<std::string> names;
  for (const std::uint32_t place : places) names.push_back(columns[place].name);
  return names;
}

std::vector<std::string> CatalogObject::column_names() const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const ColumnDefinition& column : columns) names.push_back(column.name);
  return names;
}

std::vector<Type> CatalogObject::types() const {
  std::vector<Type> result;
  result.reserve(columns.size());
  for (const ColumnDefinition& column : columns) result.push_back(column.type);
  return result;
}

}  // namespace kleene::engine::inline storage
