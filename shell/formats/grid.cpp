#include "shell/formats/grid.h"

#include <algorithm>

namespace kleene::shell {
namespace {

constexpr std::size_t gutter = 3;  // A space, a rule and a space.

// Removes the first line of `text` and returns it.
std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

}  // namespace

Grid::Grid(const std::vector<Heading>& headings, std::span<const GridRow> rows, Output& out)
    : out_(out) {
  for (const Heading& heading : headings) {
    Track track{printable(heading.name), heading.aligns_right};
    track.width = display_width(track.name);
    for (const GridRow& row : rows) {
      for (std::string_view text = row[columns_.size()].text; !text.empty();) {
        track.width = std::max(track.width, display_width(take_line(text)));
      }
    }
    columns_.push_back(std::move(track));
  }
  if (out.screen().is_terminal()) fit(out.screen().columns());
}

std::size_t Grid::total_width(std::size_t widest) const {
  std::size_t total = 0;
  for (const Track& track : columns_) total += std::min(track.width, widest) + gutter;
  return total;
}

void Grid::fit(std::size_t room) {
  constexpr std::size_t narrowest = 10;
  while (columns_.size() > 1 && total_width(narrowest) > room) columns_.pop_back();
  std::size_t widest = room;
  while (widest > 1 && total_width(widest) > room) --widest;
  for (Track& track : columns_) track.width = std::min(track.width, widest);
}

void Grid::draw_header() const {
  const bool draws_lines = out_.screen().is_terminal();
  GridRow names;
  std::vector<std::string_view> texts;
  std::string rule;
  for (const Track& track : columns_) {
    if (!names.empty()) rule += draws_lines ? "┼" : "+";
    for (std::size_t i = 0; i < track.width + 2; ++i) rule += draws_lines ? "─" : "-";
    names.push_back({.style = style::bold});
    texts.emplace_back(track.name);
  }
  draw_line(names, texts, true);
  out_.write(rule, style::faint);
  out_.write("\n");
}

void Grid::draw(const GridRow& row) const {
  std::vector<std::string_view> rests(columns_.size());
  for (std::size_t i = 0; i < rests.size(); ++i) rests[i] = row[i].text;
  do {
    out_.check_interrupt();
    draw_line(row, rests, false);
  } while (!std::ranges::all_of(rests, std::ranges::empty));
}

// Draws the first line of each of `rests`, and removes it. A plus marks a cell that goes on.
void Grid::draw_line(const GridRow& row, std::span<std::string_view> rests, bool is_header) const {
  const bool is_terminal = out_.screen().is_terminal();
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const Track& track = columns_[i];
    const std::string_view line = take_line(rests[i]);
    const std::string text = is_terminal ? shortened(line, track.width) : std::string(line);
    const std::size_t slack = track.width - std::min(display_width(text), track.width);
    const std::size_t lead = is_header ? slack / 2 : track.aligns_right ? slack : 0;
    const bool is_last = i + 1 == columns_.size();
    out_.write(std::string(lead + 1, ' '));
    out_.write(text, row[i].style);
    if (is_last && rests[i].empty()) break;
    out_.write(std::string(slack - lead, ' '));
    out_.write(rests[i].empty() ? " " : "+", style::faint);
    if (!is_last) out_.write(is_terminal ? "│" : "|", style::faint);
  }
  out_.write("\n");
}

}  // namespace kleene::shell
