// Splits delimited text into records and fields.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/formats/chunks.h"
#include "storage/formats/dialect.h"

namespace kleene::engine::inline storage {

// One field of one record.
struct Cell {
  std::string_view text;        // Without quotes and escapes. Valid as long as the scanner is.
  const char* start = nullptr;  // In the chunk.
  bool is_quoted = false;
  bool is_null = false;
};

class RecordScanner {
 public:
  RecordScanner(const Chunk& chunk, const Dialect& dialect);

  // Reads the next record, passing over what the dialect skips. Returns false at the end.
  bool next();
  std::span<const Cell> cells() const { return cells_; }

  // Raises 22P04 unless the record has a field for each of `names`, and no more unless allowed.
  void require_fields(std::span<const std::string> names, bool allows_extra) const;

  // Where the next record starts. The caller may read whole records itself, and `seek` past them.
  const char* position() const { return next_; }
  void seek(const char* record) { next_ = record; }

  // If set, it is told of each comment, and each line with the skipped tag, with its line end.
  std::function<void(std::string_view line)> on_skipped_line;

 private:
  bool remove_tag();
  void read_record();
  void read_escaped(Cell& cell);
  void read_csv(Cell& cell);
  void read_forgiving_csv(Cell& cell);
  void read_bare(Cell& cell);
  void read_word(Cell& cell);

  bool at_line_end() const { return *next_ == '\n' || (*next_ == '\r' && next_[1] == '\n'); }
  bool at_delimiter() const;
  bool at_row_closer() const;
  bool at_field_end() const { return at_delimiter() || at_line_end(); }
  void skip_ordinary();
  void skip_to_field_end();
  void skip_spaces();
  void take_unquoted(Cell& cell) const;
  void unquote();
  void unescape();
  std::size_t begin_rewriting();
  Error malformed(std::string message, const char* place) const;

  Chunk chunk_;
  const Dialect& dialect_;
  const char* next_;
  const char* end_;
  const char* record_end_ = nullptr;
  std::string_view row_closer_;
  bool counts_brackets_;
  std::array<bool, 256> is_special_{};  // The bytes that can end a field or change its text.
  std::vector<Cell> cells_;
  std::string rewritten_;  // The fields whose text differs from their source.
};

}  // namespace kleene::engine::inline storage
