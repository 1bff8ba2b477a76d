#include "storage/formats/passed_over.h"

#include <fmt/core.h>

#include <utility>

namespace kleene::engine::inline storage {
namespace {

void add_rows(PassedOver::Rows& rows, PassedOver::Rows later) {
  if (rows.count == 0) rows.first = std::move(later.first);
  rows.count += later.count;
  rows.leave_last_column_empty |= later.leave_last_column_empty;
}

}  // namespace

void PassedOver::add(PassedOver later) {
  add_rows(exact, std::move(later.exact));
  for (auto& [extra, rows] : later.longer) add_rows(longer[extra], std::move(rows));
  if (!line) line = std::move(later.line);
}

std::string PassedOver::check_row_ends() const {
  const Rows* shortest = exact.count > 0 ? &exact : nullptr;
  const FilePosition* first = nullptr;
  std::size_t count = 0;
  for (const auto& [extra, rows] : longer) {
    if (shortest == nullptr) {
      shortest = &rows;
      continue;
    }
    count += rows.count;
    if (first == nullptr || rows.first.line < first->line) first = &rows.first;
  }
  if (first == nullptr) return "";
  if (shortest->leave_last_column_empty) {
    throw Error(sqlstate::bad_copy_file_format, "extra field after last expected column")
        .at(*first)
        .with_detail("Other rows leave the last column empty, so this one has probably shifted.")
        .with_hint(
            "Quote the value that holds the delimiter, or remove the one that ends the row.");
  }
  return fmt::format("a trailing separator is ignored in {} of {} rows, first on line {}", count,
                     count + shortest->count, first->line);
}

}  // namespace kleene::engine::inline storage
