#include "shell/terminal/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace kleene::shell {
namespace {

std::string place_of(const FilePosition& position) {
  if (position.line == 0) return fmt::format("{}: ", position.file);
  if (position.column == 0) return fmt::format("{}:{}: ", position.file, position.line);
  return fmt::format("{}:{}:{}: ", position.file, position.line, position.column);
}

// The byte at which the character in `column` starts.
std::size_t offset_of_column(std::string_view line, std::size_t column) {
  for (std::size_t offset = 0; offset < line.size(); ++offset) {
    if ((line[offset] & 0xC0) != 0x80 && --column == 0) return offset;
  }
  return line.size();
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::ranges::replace(line, '\t', ' ');
  return printable(line);
}

}  // namespace

Console::Console(bool catches_interrupt)
    : watcher_(catches_interrupt), out_(STDOUT_FILENO, watcher_), err_(STDERR_FILENO, watcher_) {}

void Console::report(const Error& problem, Severity severity) {
  static constexpr std::array labels{std::pair{"notice", style::cyan},
                                     std::pair{"warning", style::yellow},
                                     std::pair{"error", style::red}};
  const auto& [label, colour] = labels[static_cast<std::size_t>(severity)];
  out_.flush();
  err_.write(problem.position ? place_of(*problem.position) : "kleene: ", style::bold);
  err_.write(fmt::format("{}{}{}:", label, problem.sqlstate.empty() ? "" : " ", problem.sqlstate),
             colour);
  err_.write(fmt::format(" {}\n", problem.message));
  if (problem.position) show_source(*problem.position);
  show_note("detail:", problem.detail);
  show_note("hint:", problem.hint);
  err_.flush();
}

void Console::remark(std::string_view text) {
  out_.flush();
  err_.write(text);
  err_.flush();
}

// A long line is cut down to the part around the caret.
void Console::show_source(const FilePosition& position) {
  constexpr std::string_view indent = "  ";
  const std::string_view line = position.source_line;
  if (line.empty() || position.column == 0) return;
  const std::size_t room = std::clamp<std::size_t>(err_.screen().columns(), 24, 160) - 3;
  const std::size_t offset = offset_of_column(line, position.column);
  std::string before = on_one_line(line.substr(0, offset));
  const std::string after = on_one_line(line.substr(offset));
  const std::size_t lead = room - std::min(display_width(after) + 1, room / 3);
  if (const std::size_t width = display_width(before); width > lead) {
    before.replace(0, fitting_prefix(before, width - lead + 1).size(), "…");
  }
  err_.write(fmt::format("{}{}\n{}{:{}}", indent, shortened(before + after, room), indent, "",
                         display_width(before)));
  err_.write("^", style::green);
  err_.write("\n");
}

void Console::show_note(std::string_view label, std::string_view text) {
  if (text.empty()) return;
  err_.write(label, style::cyan);
  err_.write(fmt::format(" {}\n", text));
}

}  // namespace kleene::shell
