#include "api/files/copy.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::engine {

std::string run_copy(const syntax::Copy& copy, Session& session) {
  if (copy.file) {
    session.require_file_access();
  } else if (copy.is_from ? !session.copy_in : !session.copy_out) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("this connection has no standard {}", copy.is_from ? "input" : "output"))
        .with_hint("The program can supply one with Connection::on_copy_in or on_copy_out.");
  }
  return fmt::format("COPY {}", copy.is_from ? copy_from(copy, session) : copy_to(copy, session));
}

std::vector<std::uint32_t> copied_columns(const syntax::Copy& copy, const CatalogObject& table) {
  const auto is_generated = [&](std::uint32_t column) {
    return table.columns[column].source == ColumnSource::generated;
  };
  std::vector<std::uint32_t> columns;
  for (std::uint32_t column = 0; copy.columns.empty() && column < table.columns.size(); ++column) {
    if (!is_generated(column)) columns.push_back(column);
  }
  for (const std::string& name : copy.columns) {
    const std::optional<std::uint32_t> column = table.find_column(name);
    if (!column) {
      throw Error(sqlstate::undefined_column,
                  fmt::format("column \"{}\" of relation \"{}\" does not exist", name, table.name));
    }
    if (is_generated(*column)) {
      throw Error(sqlstate::invalid_column_reference,
                  fmt::format("column \"{}\" is a generated column", name))
          .with_detail("Generated columns cannot be used in COPY.");
    }
    if (std::ranges::find(columns, *column) != columns.end()) {
      throw Error(sqlstate::duplicate_column,
                  fmt::format("column \"{}\" specified more than once", name));
    }
    columns.push_back(*column);
  }
  return columns;
}

}  // namespace kleene::engine
