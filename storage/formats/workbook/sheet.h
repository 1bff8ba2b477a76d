// Reads the cells of one sheet of a workbook.
#pragma once

#include <cstddef>
#include <string>

#include "storage/formats/workbook/workbook.h"

namespace kleene::engine::inline storage {

// Cells of a kind that the user should hear of.
struct OddCells {
  std::size_t count = 0;
  std::string first;  // Such as "B3".
};

struct SheetOddities {
  OddCells errors;        // Such as #N/A. They are left empty,
  OddCells uncalculated;  // and so are formulas with no stored result.
  OddCells calculated;
  // Of the merged ranges, one that reaches furthest down, and its last row.
  std::string merged;
  std::size_t merged_through = 0;
};

// Adds the cells below the first `skipped_rows` to `grid`, which holds the shared strings.
SheetOddities read_sheet(Archive& archive, const Workbook& workbook, const Sheet& sheet,
                         std::size_t skipped_rows, CellGrid& grid);

}  // namespace kleene::engine::inline storage
