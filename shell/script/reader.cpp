#include "shell/script/reader.h"

#include <algorithm>

namespace kleene::shell {
namespace {

constexpr std::string_view white_space = " \t\n\r\f\v";

}  // namespace

FilePosition Piece::position(std::size_t offset) const {
  // The end of the input is shown just after its last word.
  offset = std::min(offset, text.find_last_not_of(white_space) + 1);
  const std::string_view before = lines.substr(0, text.data() - lines.data() + offset);
  const std::size_t start = before.rfind('\n') + 1;
  const auto starts_character = [](char unit) { return (unit & 0xC0) != 0x80; };
  return {
      std::string(file), first_line + std::ranges::count(before, '\n'),
      static_cast<std::size_t>(std::ranges::count_if(before.substr(start), starts_character)) + 1,
      std::string(lines.substr(start, lines.find('\n', start) - start))};
}

std::optional<Piece> ScriptReader::next() {
  while (true) {
    if (std::optional<Piece> piece = next_in_lines()) return piece;
    const bool continues = splitter_is_waiting_ && splitter_.has_begun();
    if (!continues) discard();
    const char open = continues ? splitter_.open_delimiter() : '\0';
    const std::string_view line = source_.next_line(
        {continues ? Expectation::Kind::continuation : Expectation::Kind::statement, open});
    if (line.empty()) {
      if (!continues) return std::nullopt;
      splitter_ = Splitter();
      return take(lines_.find_last_not_of(white_space) + 1 - start_);
    }
    if (continues && (open == '\0' || open == '(') && first_token(line) == "\\") {
      interrupting_command_ = line;
      lines_ += '\n';
      const std::string_view command = interrupting_command_;
      return Piece{command.substr(first_token(command).data() - command.data()), source_.name(),
                   command, source_.line()};
    }
    if (!continues) first_line_ = source_.line();
    lines_ += line;
  }
}

std::optional<Piece> ScriptReader::next_in_lines() {
  if (!splitter_is_waiting_) {
    start_ = std::min(lines_.find_first_not_of(white_space, start_), lines_.size());
    if (start_ == lines_.size()) return std::nullopt;
    if (lines_[start_] == '\\') return take(lines_.find('\n', start_) - start_);
  }
  splitter_is_waiting_ = true;
  const std::optional<std::size_t> size =
      splitter_.find_end(std::string_view(lines_).substr(start_));
  if (!size) return std::nullopt;
  return take(*size);
}

Piece ScriptReader::take(std::size_t size) {
  splitter_is_waiting_ = false;
  const std::string_view text = std::string_view(lines_).substr(start_, size);
  start_ += size;
  return {text, source_.name(), lines_, first_line_};
}

void ScriptReader::discard() {
  if (std::exchange(splitter_is_waiting_, false)) splitter_ = Splitter();
  lines_.clear();
  start_ = 0;
}

}  // namespace kleene::shell
