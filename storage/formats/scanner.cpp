#include "storage/formats/scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t most_fields = 100'000;

bool is_blank(char byte) { return byte == ' ' || byte == '\t'; }
bool is_empty_cell(const Cell& cell) { return cell.text.empty(); }

// Where blanks pad the delimiter, as in "1 | 2 |", one that ends a line lacks those after it.
std::string_view row_closer_of(const Dialect& dialect) {
  const std::string_view delimiter = dialect.delimiter;
  if (!dialect.forgiving || !is_blank(delimiter.front()) || !is_blank(delimiter.back())) return {};
  return delimiter.substr(0, delimiter.find_last_not_of(" \t") + 1);
}

}  // namespace

RecordScanner::RecordScanner(const Chunk& chunk, const Dialect& dialect)
    : chunk_(chunk),
      dialect_(dialect),
      next_(chunk.text.data()),
      end_(next_ + chunk.text.size()),
      row_closer_(row_closer_of(dialect)),
      counts_brackets_(dialect.syntax == Syntax::bare && !dialect.forgiving &&
                       dialect.delimiter.find(',') != std::string::npos) {
  std::string special = {'\n', '\r', dialect.delimiter[0]};
  if (dialect.syntax == Syntax::escaped) special += '\\';
  if (dialect.syntax == Syntax::quoted) special += dialect.quote;
  if (counts_brackets_) special += "[]";
  for (const unsigned char byte : special) is_special_[byte] = true;
}

bool RecordScanner::next() {
  while (next_ != end_) {
    if (!dialect_.comment.empty() && std::string_view(next_, end_).starts_with(dialect_.comment)) {
      const char* const line = next_;
      next_ = std::find(next_, end_, '\n') + 1;
      if (on_skipped_line) on_skipped_line({line, next_});
      continue;
    }
    read_record();
    if (dialect_.forgiving && std::ranges::all_of(cells_, is_empty_cell)) continue;
    if (dialect_.tag.empty() || remove_tag()) return true;
  }
  return false;
}

// Returns false if the line is one to skip.
bool RecordScanner::remove_tag() {
  const Cell& tag = cells_[0];
  if (tag.text == dialect_.tag && cells_.size() > 1) {
    cells_.erase(cells_.begin());
    return true;
  }
  if (tag.text != dialect_.skipped_tag) {
    throw malformed(fmt::format("expected \"{}\" and the fields of a row", dialect_.tag),
                    tag.start);
  }
  if (on_skipped_line) on_skipped_line({tag.start, next_});
  return false;
}

void RecordScanner::require_fields(std::span<const std::string> names, bool allows_extra) const {
  if (cells_.size() == names.size()) return;
  const auto counts = [&] {
    return fmt::format("Fields in this row: {}. Expected: {}.", cells_.size(), names.size());
  };
  if (cells_.size() < names.size()) {
    throw malformed(fmt::format("missing data for column \"{}\"", names[cells_.size()]),
                    record_end_)
        .with_detail(counts());
  }
  const std::span<const Cell> extra = cells().subspan(names.size());
  if (allows_extra || (dialect_.forgiving && std::ranges::all_of(extra, is_empty_cell))) return;
  throw malformed("extra data after last expected column", extra[0].start).with_detail(counts());
}

void RecordScanner::read_record() {
  cells_.clear();
  while (true) {
    Cell& cell = cells_.emplace_back();
    cell.start = next_;
    switch (dialect_.syntax) {
      case Syntax::escaped:
        read_escaped(cell);
        break;
      case Syntax::quoted:
        dialect_.forgiving ? read_forgiving_csv(cell) : read_csv(cell);
        break;
      case Syntax::bare:
        read_bare(cell);
        break;
      case Syntax::blanks:
        read_word(cell);
        break;
    }
    if (at_line_end()) break;
    if (dialect_.syntax != Syntax::blanks) {
      next_ += at_row_closer() ? row_closer_.size() : dialect_.delimiter.size();
    }
    if (cells_.size() == most_fields) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format("a record has more than {} fields", most_fields))
          .at(chunk_.position(next_));
    }
  }
  record_end_ = next_;
  next_ += *next_ == '\r' ? 2 : 1;
}

void RecordScanner::read_escaped(Cell& cell) {
  skip_ordinary();
  if (at_field_end()) return take_unquoted(cell);
  const std::size_t first = begin_rewriting();
  rewritten_.append(cell.start, next_);
  while (!at_field_end()) {
    if (*next_ == '\\') {
      unescape();
    } else {
      rewritten_ += *next_++;
    }
  }
  take_unquoted(cell);
  if (cell.is_null) return;
  cell.text = std::string_view(rewritten_).substr(first);
  if (const std::size_t valid = valid_utf8_prefix(cell.text).size; valid < cell.text.size()) {
    throw Error(sqlstate::character_not_in_repertoire,
                fmt::format("invalid byte sequence for encoding \"UTF8\": 0x{:02x}",
                            static_cast<unsigned char>(cell.text[valid])))
        .at(chunk_.position(cell.start));
  }
}

// As in PostgreSQL, quotes may open and close anywhere in a field.
void RecordScanner::read_csv(Cell& cell) {
  skip_ordinary();
  if (at_field_end()) return take_unquoted(cell);
  const std::size_t first = begin_rewriting();
  rewritten_.append(cell.start, next_);
  while (!at_field_end()) {
    if (*next_ == dialect_.quote) {
      cell.is_quoted = true;
      unquote();
    } else {
      rewritten_ += *next_++;
    }
  }
  cell.text = std::string_view(rewritten_).substr(first);
}

void RecordScanner::read_forgiving_csv(Cell& cell) {
  skip_spaces();
  cell.start = next_;
  if (*next_ == dialect_.quote) {
    const std::size_t first = begin_rewriting();
    unquote();
    skip_spaces();
    if (at_field_end()) {
      cell.is_quoted = true;
      cell.text = std::string_view(rewritten_).substr(first);
      return;
    }
  }
  skip_to_field_end();
  take_unquoted(cell);
}

void RecordScanner::read_bare(Cell& cell) {
  int depth = 0;
  for (skip_ordinary(); !at_line_end() && (depth > 0 || !at_delimiter()); skip_ordinary()) {
    if (counts_brackets_ && *next_ == '[') ++depth;
    if (counts_brackets_ && *next_ == ']') --depth;
    ++next_;
  }
  take_unquoted(cell);
}

void RecordScanner::read_word(Cell& cell) {
  while (is_blank(*next_)) ++next_;
  cell.start = next_;
  while (!is_blank(*next_) && !at_line_end()) ++next_;
  take_unquoted(cell);
  while (is_blank(*next_)) ++next_;
}

bool RecordScanner::at_delimiter() const {
  const std::string& delimiter = dialect_.delimiter;
  return *next_ == delimiter[0] &&
         (delimiter.size() == 1 || std::string_view(next_, end_).starts_with(delimiter) ||
          at_row_closer());
}

bool RecordScanner::at_row_closer() const {
  if (row_closer_.empty() || !std::string_view(next_, end_).starts_with(row_closer_)) return false;
  const std::string_view rest(next_ + row_closer_.size(), end_);
  return rest.starts_with('\n') || rest.starts_with("\r\n");
}

void RecordScanner::skip_ordinary() {
  const char* next = next_;
  while (!is_special_[static_cast<unsigned char>(*next)]) ++next;
  next_ = next;
}

void RecordScanner::skip_to_field_end() {
  for (skip_ordinary(); !at_field_end(); skip_ordinary()) ++next_;
}

void RecordScanner::skip_spaces() {
  while (*next_ == ' ' && !at_delimiter()) ++next_;
}

void RecordScanner::take_unquoted(Cell& cell) const {
  std::string_view text(cell.start, next_);
  if (dialect_.forgiving) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    while (text.ends_with(' ')) text.remove_suffix(1);
  }
  cell.text = text;
  cell.is_null = text == dialect_.null || (dialect_.forgiving && text.empty());
}

// Appends the quoted part that starts at `next_` to `rewritten_`, and moves past it.
void RecordScanner::unquote() {
  const std::size_t size = after_quotes({next_, end_}, 0, dialect_);
  if (size == std::string_view::npos) throw malformed("unterminated CSV quoted field", next_);
  const char* const closing = next_ + size - 1;
  const char* run = next_ + 1;
  for (const char* byte = run; byte < closing; ++byte) {
    if (*byte == dialect_.escape && (byte[1] == dialect_.quote || byte[1] == dialect_.escape)) {
      rewritten_.append(run, byte - run);
      run = ++byte;
    }
  }
  rewritten_.append(run, closing - run);
  next_ = closing + 1;
}

// Appends what the backslash sequence at `next_` stands for to `rewritten_`, and moves past it.
void RecordScanner::unescape() {
  constexpr std::string_view letters = "bfnrtv";
  constexpr std::string_view controls = "\b\f\n\r\t\v";
  if (++next_ + 1 == end_) return;
  if (*next_ == '.') throw malformed("end-of-copy marker is not alone on its line", next_ - 1);
  const bool is_hex = *next_ == 'x';
  unsigned code = 0;
  const auto [after, error] =
      std::from_chars(next_ + (is_hex ? 1 : 0), next_ + std::min<std::ptrdiff_t>(3, end_ - next_),
                      code, is_hex ? 16 : 8);
  if (error == std::errc()) {
    rewritten_ += static_cast<char>(code);
    next_ = after;
    return;
  }
  const std::size_t letter = letters.find(*next_);
  rewritten_ += letter == std::string_view::npos ? *next_ : controls[letter];
  ++next_;
}

// No field grows when it is rewritten, so with this much room the earlier ones never move.
std::size_t RecordScanner::begin_rewriting() {
  if (rewritten_.empty()) rewritten_.reserve(chunk_.text.size());
  return rewritten_.size();
}

Error RecordScanner::malformed(std::string message, const char* place) const {
  return Error(sqlstate::bad_copy_file_format, std::move(message)).at(chunk_.position(place));
}

}  // namespace kleene::engine::inline storage
