// Reads a sheet of an .xlsx workbook as a table. Its title and header are found as in other files.

#include <fmt/core.h>

#include <algorithm>

#include "storage/formats/encoding.h"
#include "storage/formats/inference/grid_table.h"
#include "storage/formats/inference/header_guess.h"
#include "storage/formats/inference/shape.h"
#include "storage/formats/signatures.h"
#include "storage/formats/workbook/sheet.h"

namespace kleene::engine::inline storage {
namespace {

void refuse_text_options(const ReadOptions& options, std::string_view file) {
  for (const auto& [name, is_given] : {std::pair{"delimiter", options.delimiter.has_value()},
                                       {"quote", options.quote.has_value()},
                                       {"escape", options.escape.has_value()},
                                       {"comment", options.comment.has_value()},
                                       {"encoding", !options.encoding.empty()}}) {
    if (!is_given) continue;
    throw Error(
        sqlstate::invalid_parameter_value,
        fmt::format(R"(file "{}" is a workbook, so option "{}" does not apply)", file, name));
  }
}

// From the first that has a cell up to the last.
struct UsedColumns {
  UsedColumns(const CellGrid& grid, std::size_t first_row) {
    std::size_t end = 0;
    for (std::size_t row = first_row; row < grid.size(); ++row) {
      first = std::min<std::size_t>(first, grid.cells(row).front().column);
      end = std::max<std::size_t>(end, grid.cells(row).back().column + 1);
    }
    count = end - first;
    check_column_count(count);
  }

  std::size_t first = std::string::npos;
  std::size_t count = 0;
};

class WorkbookReader {
 public:
  WorkbookReader(Input& input, const ReadOptions& options, Context& context)
      : options_(options),
        context_(context),
        archive_(input.name(), input.raw_bytes(), context),
        grid_(context.heap.memory()),
        workbook_(archive_, grid_, context.heap.memory()) {}

  FileTable read() {
    const Sheet& sheet = options_.sheet ? read_chosen_sheet(*options_.sheet) : read_first_sheet();
    if (grid_.size() == 0) {
      throw Error(sqlstate::bad_copy_file_format,
                  fmt::format(R"(sheet "{}" of "{}" is empty, so it has no columns)", sheet.name,
                              archive_.name()));
    }
    const HeaderGuess header = guess_header(sample(), false, options_);
    const GridShape shape = shape_under(header);
    FileTable table = table_of_grid(grid_, shape, archive_.name(), options_, context_);
    std::vector<std::string> remarks = oddity_remarks(shape);
    remarks.insert(remarks.begin(), header.remark);
    if (!options_.sheet && workbook_.sheets.size() > 1) {
      remarks.insert(remarks.begin(),
                     fmt::format("sheet \"{}\" is read; the option sheet chooses among {}",
                                 sheet.name, sheet_names()));
    }
    table.remarks.insert(table.remarks.begin(), remarks.begin(), remarks.end());
    return table;
  }

 private:
  const Sheet& load(std::size_t index) {
    const Sheet& sheet = workbook_.sheets[index];
    oddities_ = read_sheet(archive_, workbook_, sheet, options_.skip.value_or(0), grid_);
    return sheet;
  }

  const Sheet& read_chosen_sheet(const std::string& choice) {
    const std::vector<Sheet>& sheets = workbook_.sheets;
    auto sheet = std::ranges::find(sheets, choice, &Sheet::name);
    if (sheet == sheets.end()) {
      sheet = std::ranges::find(sheets, column_name(choice),
                                [](const Sheet& one) { return column_name(one.name); });
    }
    if (sheet != sheets.end()) return load(sheet - sheets.begin());
    const std::size_t number = read_index(choice).value_or(0);
    if (number >= 1 && number <= sheets.size()) return load(number - 1);
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format(R"(workbook "{}" has no sheet "{}")", archive_.name(), choice))
        .with_hint(fmt::format("It has {}.", sheet_names()));
  }

  // The first that is visible and has cells.
  const Sheet& read_first_sheet() {
    for (std::size_t index = 0; index < workbook_.sheets.size(); ++index) {
      if (workbook_.sheets[index].is_hidden) continue;
      const Sheet& sheet = load(index);
      if (grid_.size() > 0) return sheet;
    }
    return load(0);
  }

  std::string sheet_names() const {
    constexpr std::size_t most_names = 20;
    const std::vector<Sheet>& sheets = workbook_.sheets;
    std::string names;
    for (const Sheet& sheet : std::span(sheets).first(std::min(sheets.size(), most_names))) {
      names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", sheet.name);
    }
    if (sheets.size() > most_names)
      names += fmt::format(" and {} more", sheets.size() - most_names);
    return names;
  }

  // The start of each cell is enough for a name or a guess.
  std::vector<std::string> fields_of(std::size_t row, const UsedColumns& columns) const {
    constexpr std::size_t longest_field = 100;
    std::vector<std::string> fields(columns.count);
    for (const CellGrid::Entry& cell : grid_.cells(row)) {
      fields[cell.column - columns.first] = clipped_text(grid_.text(cell), longest_field);
    }
    return fields;
  }

  std::vector<SampleRow> sample() const {
    const UsedColumns columns(grid_, 0);
    std::vector<SampleRow> rows;
    for (std::size_t row = 0; row < std::min(grid_.size(), most_sample_rows); ++row) {
      rows.push_back({fields_of(row, columns), grid_.line(row) - 1, grid_.line(row)});
    }
    return rows;
  }

  GridShape shape_under(const HeaderGuess& header) const {
    const UsedColumns columns(grid_, header.title_rows);
    const std::vector<std::string> headings = header.has_header
                                                  ? fields_of(header.title_rows, columns)
                                                  : std::vector<std::string>(columns.count);
    GridShape shape{header.title_rows + (header.has_header ? 1 : 0), columns.first,
                    names_under(headings, options_)};
    if (shape.names.size() != columns.count) {
      throw Error(sqlstate::bad_copy_file_format,
                  fmt::format("the sheet of \"{}\" has {} columns, but {} are expected",
                              archive_.name(), columns.count, shape.names.size()));
    }
    return shape;
  }

  std::vector<std::string> oddity_remarks(const GridShape& shape) const {
    std::vector<std::string> remarks;
    const auto remark = [&](const OddCells& cells, std::string_view what) {
      if (cells.count == 0) return;
      remarks.push_back(
          fmt::format("{} ({}{})", what, cells.first,
                      cells.count > 1 ? fmt::format(" and {} more", cells.count - 1) : ""));
    };
    remark(oddities_.errors, "cells with errors such as #N/A are read as NULL");
    remark(oddities_.uncalculated,
           "formulas with no stored result are read as NULL; a spreadsheet program would calculate "
           "and save them");
    if (workbook_.awaits_calculation) {
      remark(oddities_.calculated,
             "the workbook awaits calculation, so the stored results of its formulas may be wrong");
    }
    if (shape.first_row < grid_.size() && oddities_.merged_through >= grid_.line(shape.first_row)) {
      remark({1, oddities_.merged},
             "of merged cells, only the first has the value, and the others are NULL");
    }
    return remarks;
  }

  const ReadOptions& options_;
  Context& context_;
  Archive archive_;
  CellGrid grid_;
  Workbook workbook_;
  SheetOddities oddities_;
};

}  // namespace

bool is_workbook(const Input& input) {
  const ReadBytes source = input.raw_bytes();
  std::string start;
  for (char byte = 0; may_become_signature(start) && source(&byte, 1) > 0;) start += byte;
  return is_zip_archive(start);
}

FileTable read_workbook(Input& input, const ReadOptions& options, Context& context) {
  if (!is_workbook(input)) {
    input.peek(1);  // Another binary format has a better error.
    throw Error(sqlstate::bad_copy_file_format,
                fmt::format("file \"{}\" is not an .xlsx workbook", input.name()));
  }
  refuse_text_options(options, input.name());
  return WorkbookReader(input, options, context).read();
}

}  // namespace kleene::engine::inline storage
