#include "storage/formats/workbook/sheet.h"

#include <fmt/core.h>

#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t most_sheet_columns = 16'384;

// Both count from 1, and are 0 where they are not known.
struct CellPlace {
  std::size_t row = 0;
  std::size_t column = 0;

  // Of a reference such as "B3".
  static CellPlace of(std::string_view reference) {
    CellPlace place;
    for (; !reference.empty() && place.column <= most_sheet_columns; reference.remove_prefix(1)) {
      const char letter = ascii_lower(reference[0]);
      if (letter < 'a' || letter > 'z') break;
      place.column = place.column * 26 + (letter - 'a' + 1);
    }
    place.row = read_index(reference).value_or(0);
    return place;
  }

  std::string reference() const {
    std::string letters;
    for (std::size_t rest = column; rest > 0; rest = (rest - 1) / 26) {
      letters.insert(letters.begin(), static_cast<char>('A' + (rest - 1) % 26));
    }
    return letters + std::to_string(row);
  }
};

class SheetReader {
 public:
  SheetReader(Archive& archive, const Workbook& workbook, std::size_t skipped_rows, CellGrid& grid)
      : archive_(archive), workbook_(workbook), skipped_rows_(skipped_rows), grid_(grid) {}

  SheetOddities read(const Sheet& sheet) {
    read_xml(
        archive_, sheet.part,
        {[this](std::string_view name, const XmlAttributes& attributes) { open(name, attributes); },
         [this](std::string_view name) { close(name); },
         [this](std::string_view piece) {
           if (in_cell_) text_.add(piece);
         }});
    return oddities_;
  }

 private:
  void open(std::string_view name, const XmlAttributes& attributes) {
    if (in_cell_) {
      has_formula_ |= name == "f";
      if (name == "is") text_.take();
      text_.open(name);
    } else if (!in_data_) {
      in_data_ = name == "sheetData";
      if (name == "mergeCell") note_merged(attributes["ref"]);
    } else if (name == "c") {
      open_cell(attributes);
    } else if (name == "row") {
      const std::size_t row = read_index(attributes["r"]).value_or(place_.row + 1);
      if (row <= place_.row) throw archive_.damaged(fmt::format("row {} is out of order", row));
      place_ = {row, 0};
    }
  }

  // A row or a cell that does not say where it is follows the one before.
  void open_cell(const XmlAttributes& attributes) {
    const std::string_view reference = attributes["r"];
    CellPlace place =
        reference.empty() ? CellPlace{0, place_.column + 1} : CellPlace::of(reference);
    if (place.row == 0 || place_.column > 0) place.row = place_.row;
    if (place.column <= place_.column || place.column > most_sheet_columns ||
        place.row < place_.row) {
      throw archive_.damaged(fmt::format("cell {} is out of place", place.reference()));
    }
    place_ = place;
    type_ = attributes["t"];
    const std::size_t style = read_index(attributes["s"]).value_or(0);
    shown_ = style < workbook_.styles.size() ? workbook_.styles[style] : Shown::number;
    has_formula_ = false;
    in_cell_ = true;
  }

  void close(std::string_view name) {
    text_.close(name);
    if (name == "sheetData") in_data_ = false;
    if (name != "c" || !std::exchange(in_cell_, false)) return;
    const std::string stored = text_.take();
    if (place_.row <= skipped_rows_) return;
    if (type_ == "e") return note(oddities_.errors);
    const bool is_text = type_ == "str" || type_ == "inlineStr";
    if (has_formula_)
      note(stored.empty() && !is_text ? oddities_.uncalculated : oddities_.calculated);
    if (is_text) return add({CellKind::text, unescaped_cell_text(stored)});
    if (!trim_spaces(stored).empty()) add_value(trim_spaces(stored));
  }

  void add_value(std::string_view stored) {
    if (type_ == "s") {
      const std::optional<std::size_t> index = read_index(stored);
      if (!index || *index >= workbook_.shared_strings.size()) throw bad_value();
      add(CellKind::text, workbook_.shared_strings[*index]);
    } else if (type_ == "b") {
      const bool is_true = stored == "1" || stored == "true";
      if (!is_true && stored != "0" && stored != "false") throw bad_value();
      add({CellKind::boolean, is_true ? "true" : "false"});
    } else if (type_ == "d") {
      add(iso_cell(stored, shown_));
    } else {
      const std::optional<CellValue> value =
          number_cell(stored, shown_, workbook_.counts_from_1904);
      if (!value || (!type_.empty() && type_ != "n")) throw bad_value();
      add(*value);
    }
  }

  void add(const CellValue& value) { add(value.kind, grid_.keep(value.text)); }
  void add(CellKind kind, CellGrid::Text text) {
    if (text.size > 0)
      grid_.add(place_.row, static_cast<std::uint16_t>(place_.column - 1), kind, text);
  }

  void note(OddCells& cells) const {
    if (cells.count++ == 0) cells.first = place_.reference();
  }

  void note_merged(std::string_view range) {
    const CellPlace last = CellPlace::of(range.substr(range.find(':') + 1));
    if (last.row <= oddities_.merged_through) return;
    oddities_.merged =
        CellPlace::of(range.substr(0, range.find(':'))).reference() + ':' + last.reference();
    oddities_.merged_through = last.row;
  }

  Error bad_value() const {
    return archive_.damaged(fmt::format("cell {} has no value of its type", place_.reference()));
  }

  Archive& archive_;
  const Workbook& workbook_;
  std::size_t skipped_rows_;
  CellGrid& grid_;
  SheetOddities oddities_;
  bool in_data_ = false;
  // Of the current cell.
  bool in_cell_ = false;
  CellPlace place_;
  std::string type_;
  Shown shown_ = Shown::number;
  bool has_formula_ = false;
  CellText text_;
};

}  // namespace

SheetOddities read_sheet(Archive& archive, const Workbook& workbook, const Sheet& sheet,
                         std::size_t skipped_rows, CellGrid& grid) {
  return SheetReader(archive, workbook, skipped_rows, grid).read(sheet);
}

}  // namespace kleene::engine::inline storage
