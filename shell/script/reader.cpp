#include "shell/script/reader.h"

#include <algorithm>
#include <utility>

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
    const bool continues = has_begun();
    if (!continues) discard();
    const std::string_view line = source_.next_line(
        continues ? Expectation{Expectation::Kind::continuation, splitter_.open_delimiter(),
                                std::string_view(lines_).substr(start_)}
                  : Expectation{});
    if (line.empty()) {
      command_start_ = lines_.size();
      return take_unfinished();
    }
    if (!continues) first_line_ = source_.line();
    last_line_start_ = lines_.size();
    lines_ += line;
  }
}

std::optional<Piece> ScriptReader::next_in_lines() {
  if (!splitter_is_waiting_) {
    start_ = std::min(lines_.find_first_not_of(white_space, start_), lines_.size());
    if (start_ == lines_.size()) return std::nullopt;
  }
  splitter_is_waiting_ = true;
  const auto stop = splitter_.find_stop(std::string_view(lines_).substr(start_));
  if (!stop) return std::nullopt;
  if (stop->is_backslash) return take_command(start_ + stop->offset);
  const Piece statement = piece_of(stop->offset);
  splitter_is_waiting_ = false;
  start_ += stop->offset;
  return statement;
}

// The command is blanked out, so that the text around it keeps its columns.
Piece ScriptReader::take_command(std::size_t start) {
  command_start_ = start;
  command_line_.assign(lines_, last_line_start_);
  std::string_view text = std::string_view(command_line_).substr(start - last_line_start_);
  text.remove_suffix(1);
  const std::size_t size = command_size_(text);
  lines_.replace(start, size, size < text.size() ? size : 0, ' ');
  return {text.substr(0, size), source_.name(), command_line_, source_.line()};
}

Piece ScriptReader::piece_of(std::size_t size) const {
  return {std::string_view(lines_).substr(start_, size), source_.name(), lines_, first_line_};
}

std::optional<Piece> ScriptReader::unfinished() const {
  if (!has_begun()) return std::nullopt;
  return piece_of(lines_.find_last_not_of(white_space, command_start_ - 1) + 1 - start_);
}

std::optional<Piece> ScriptReader::take_unfinished() {
  const std::optional<Piece> statement = unfinished();
  if (statement) {
    forget_statement();
    start_ = command_start_;
  }
  return statement;
}

void ScriptReader::abandon_line() {
  const bool shares_line = lines_.find_first_not_of(white_space, last_line_start_) < command_start_;
  if (shares_line || !has_begun()) return discard();
  lines_.resize(command_start_);
  lines_ += '\n';
}

void ScriptReader::discard() {
  forget_statement();
  lines_.clear();
  start_ = 0;
}

void ScriptReader::forget_statement() {
  if (std::exchange(splitter_is_waiting_, false)) splitter_ = Splitter();
}

}  // namespace kleene::shell
