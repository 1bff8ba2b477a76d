// What a workbook's cells mean. A date or a time is stored as a count of days, and only the cell's
// number format shows that it is one.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "storage/formats/cell_grid.h"

namespace kleene::engine::inline storage {

// What a number format makes of a number.
enum class Shown : std::uint8_t { number, date, date_and_time, time, duration };

// Of a format that a workbook names by its number alone.
Shown shown_by_builtin(std::size_t id);
// Of a code such as "dd/mm/yyyy" or "#,##0.00".
Shown shown_by_code(std::string_view code);

struct CellValue {
  CellKind kind = CellKind::text;
  std::string text;
};

// Nothing if `stored` is not a number.
std::optional<CellValue> number_cell(std::string_view stored, Shown shown, bool counts_from_1904);
// Of a cell that holds its date or time in ISO 8601.
CellValue iso_cell(std::string_view stored, Shown shown);

// Replaces each escape such as _x000D_ by its character.
std::string unescaped_cell_text(std::string_view stored);

}  // namespace kleene::engine::inline storage
