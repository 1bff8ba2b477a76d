#include "storage/catalog/objects.h"

#include <array>

namespace kleene::engine::inline storage {

std::string_view kind_name(ObjectKind kind) {
  constexpr std::array names = {"table",    "view",  "materialized view",
                                "sequence", "index", "Datalog program"};
  return names.at(static_cast<std::size_t>(kind));
}

ObjectKind CatalogObject::kind() const {
  if (const auto* view = as<ViewDefinition>()) {
    return view->materialized ? ObjectKind::materialized_view : ObjectKind::view;
  }
  if (as<TableDefinition>()) return ObjectKind::table;
  return as<SequenceDefinition>() ? ObjectKind::sequence : ObjectKind::program;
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
