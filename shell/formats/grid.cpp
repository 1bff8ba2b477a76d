#include "shell/formats/grid.h"

#include <algorithm>
#include <limits>

namespace kleene::shell {

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::size_t block_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) width = std::max(width, display_width(take_line(text)));
  return width;
}

const Strokes& Strokes::choose(bool unicode) {
  static constexpr Strokes plain{"|", "-", {"+", "+", "+"}, {"+", "+", "+"}, {"+", "+", "+"}};
  static constexpr Strokes drawn{"│", "─", {"┌", "┬", "┐"}, {"├", "┼", "┤"}, {"└", "┴", "┘"}};
  return unicode ? drawn : plain;
}

Grid::Grid(const std::vector<Heading>& headings, std::span<const GridRow> rows,
           const PrintOptions& options, Output& out)
    : options_(options),
      strokes_(Strokes::choose(options.unicode_lines.value_or(out.screen().is_terminal()))),
      out_(out) {
  for (const Heading& heading : headings) {
    Track track{printable(heading.name), heading.is_number};
    for (const GridRow& row : rows) {
      track.width = std::max(track.width, block_width(row[columns_.size()].text));
    }
    if (track.is_number) track.least_width = track.width;
    track.width = std::max(track.width, display_width(track.name));
    columns_.push_back(std::move(track));
  }
}

std::size_t Grid::Track::width_within(std::size_t widest) const {
  return std::max(std::min(width, widest), least_width);
}

std::size_t Grid::width() const {
  const std::size_t total = width_within(std::numeric_limits<std::size_t>::max());
  return options_.border == 1 && total > 0 ? total - 1 : total;
}

// Each column has a space or a mark after it and, with a border, a space and a rule too.
std::size_t Grid::width_within(std::size_t widest) const {
  const std::size_t gutter = options_.border == 0 ? 1 : 3;
  std::size_t total = has_frame() ? 1 : 0;
  for (const Track& track : columns_) total += track.width_within(widest) + gutter;
  return total;
}

void Grid::fit(std::size_t room) {
  constexpr std::size_t narrowest = 10;
  while (columns_.size() > 1 && width_within(narrowest) > room) columns_.pop_back();
  std::size_t widest = std::min(room, width());
  while (widest > narrowest && width_within(widest) > room) --widest;
  for (Track& track : columns_) {
    track.is_narrowed = track.width_within(widest) < track.width;
    track.width = track.width_within(widest);
  }
}

void Grid::draw_header() const {
  if (options_.tuples_only) return;
  if (options_.title) {
    const std::size_t slack = width() - std::min(block_width(*options_.title), width());
    out_.write(std::string(slack / 2, ' ') + *options_.title + '\n');
  }
  if (has_frame()) draw_rule(strokes_.top);
  std::vector<std::string_view> names;
  names.reserve(columns_.size());
  for (const Track& track : columns_) names.emplace_back(track.name);
  draw_line(GridRow(names.size(), {.style = style::bold}), names, true);
  draw_rule(strokes_.middle);
}

void Grid::draw(const GridRow& row) const {
  std::vector<std::string_view> rests(columns_.size());
  for (std::size_t i = 0; i < rests.size(); ++i) rests[i] = row[i].text;
  do {
    out_.check_interrupt();
    draw_line(row, rests, false);
  } while (!std::ranges::all_of(rests, std::ranges::empty));
}

void Grid::draw_bottom() const {
  if (has_frame()) draw_rule(strokes_.bottom);
}

void Grid::draw_rule(const Strokes::Joints& joints) const {
  const bool is_bare = options_.border == 0;
  std::string rule(has_frame() ? joints[0] : "");
  for (const Track& track : columns_) {
    if (&track != columns_.data()) rule += is_bare ? " " : joints[1];
    for (std::size_t i = 0; i < track.width + (is_bare ? 0 : 2); ++i) rule += strokes_.horizontal;
  }
  if (has_frame()) rule += joints[2];
  out_.write(rule, style::faint);
  out_.write("\n");
}

// Draws the first line of each of `rests`, and removes it. A plus marks a cell that goes on.
void Grid::draw_line(const GridRow& row, std::span<std::string_view> rests, bool is_header) const {
  const bool is_bare = options_.border == 0;
  if (has_frame()) out_.write(strokes_.vertical, style::faint);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const Track& track = columns_[i];
    const std::string_view line = take_line(rests[i]);
    const bool may_cut = track.is_narrowed && (is_header || !track.is_number);
    const std::string text =
        may_cut ? shortened_between_numbers(line, track.width) : std::string(line);
    const std::size_t slack = track.width - std::min(display_width(text), track.width);
    const std::size_t lead = is_header ? slack / 2 : track.is_number ? slack : 0;
    const bool is_open = i + 1 == columns_.size() && !has_frame();
    out_.write(std::string(lead + (is_bare ? 0 : 1), ' '));
    out_.write(text, row[i].style);
    if (is_open && rests[i].empty()) break;
    out_.write(std::string(slack - lead, ' '));
    out_.write(rests[i].empty() ? " " : "+", style::faint);
    if (!is_open && !is_bare) out_.write(strokes_.vertical, style::faint);
  }
  out_.write("\n");
}

}  // namespace kleene::shell
