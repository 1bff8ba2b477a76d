// An .xlsx workbook: its list of sheets, and the strings and formats that they share. The format is
// SpreadsheetML, of ECMA-376.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/formats/cell_grid.h"
#include "storage/formats/workbook/cell_values.h"
#include "storage/formats/workbook/xml.h"

namespace kleene::engine::inline storage {

struct Sheet {
  std::string name;
  std::string part;
  bool is_hidden = false;
};

// Gathers the text of a cell or a shared string from its runs, without their phonetic guides.
class CellText {
 public:
  void open(std::string_view element);
  void close(std::string_view element);
  // Raises 54000 for far more than a spreadsheet allows.
  void add(std::string_view piece);
  std::string take() { return std::exchange(text_, {}); }

 private:
  std::string text_;
  bool in_text_ = false;
  bool in_guide_ = false;
};

struct Workbook {
  // Raises 0A000 if the archive is something else. The shared strings are kept in `grid`.
  Workbook(Archive& archive, CellGrid& grid, Memory& memory);

  std::vector<Sheet> sheets;  // Those with cells, as opposed to charts.
  Buffer<CellGrid::Text> shared_strings;
  Buffer<Shown> styles;
  bool counts_from_1904 = false;
  bool awaits_calculation = false;  // The stored results of formulas may be stand-ins.
};

// Nothing unless `text` is all digits.
std::optional<std::size_t> read_index(std::string_view text);

}  // namespace kleene::engine::inline storage
