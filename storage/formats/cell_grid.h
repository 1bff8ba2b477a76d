// Rows of cells in counted memory, for files that say what kind of value each cell holds. A row
// keeps only the cells that are not empty.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "values/memory.h"

namespace kleene::engine::inline storage {

// Other than text and words, values are kept as SQL writes them.
enum class CellKind : std::uint8_t {
  text,
  word,  // The file does not say what it is.
  number,
  boolean,
  date,  // With or without a time.
  time,
  duration,
};

class CellGrid {
 public:
  // Bytes that the grid keeps, and that several cells may share.
  struct Text {
    std::size_t offset = 0;
    std::uint32_t size = 0;
  };

  struct Entry {
    std::size_t offset;
    std::uint32_t size;
    std::uint16_t column;  // From 0.
    CellKind kind;
  };

  explicit CellGrid(Memory& memory) : bytes_(memory), cells_(memory), rows_(memory) {}

  Text keep(std::string_view text) {
    bytes_.append(text);
    return {bytes_.size() - text.size(), static_cast<std::uint32_t>(text.size())};
  }

  // `line` is the row's number in the file.
  void add(std::size_t line, std::uint16_t column, CellKind kind, Text text) {
    if (rows_.empty() || rows_.back().line != line) rows_.push_back({line, cells_.size()});
    cells_.push_back({text.offset, text.size, column, kind});
  }

  std::size_t size() const { return rows_.size(); }
  std::size_t line(std::size_t row) const { return rows_[row].line; }
  std::span<const Entry> cells(std::size_t row) const {
    const std::size_t end = row + 1 < rows_.size() ? rows_[row + 1].first_cell : cells_.size();
    return {cells_.data() + rows_[row].first_cell, cells_.data() + end};
  }
  std::string_view text(const Entry& cell) const {
    return {bytes_.data() + cell.offset, cell.size};
  }

 private:
  struct Row {
    std::size_t line;
    std::size_t first_cell;
  };

  Buffer<char> bytes_;
  Buffer<Entry> cells_;
  Buffer<Row> rows_;
};

}  // namespace kleene::engine::inline storage
