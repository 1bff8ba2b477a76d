#include "shell/formats/records.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::shell {
namespace {

constexpr std::size_t record_gutter = 3;  // A space, a rule and a space.

std::string record_label(std::size_t number) { return fmt::format("[ RECORD {} ]", number); }

}  // namespace

Records::Records(const std::vector<Grid::Heading>& headings, std::span<const GridRow> rows,
                 const PrintOptions& options, Output& out)
    : options_(options),
      strokes_(Strokes::choose(options.unicode_lines.value_or(false))),
      out_(out) {
  for (const Grid::Heading& heading : headings) {
    names_.push_back(printable(heading.name));
    name_width_ = std::max(name_width_, display_width(names_.back()));
  }
  for (const GridRow& row : rows) {
    for (const GridCell& cell : row) value_width_ = std::max(value_width_, block_width(cell.text));
  }
  if (has_frame() && !options.tuples_only) {
    const std::size_t lead = name_width_ + record_gutter;
    value_width_ = std::max(lead + value_width_, record_label(rows.size()).size()) - lead;
  }
}

void Records::draw(const GridRow& row) {
  out_.check_interrupt();
  if (++count_ == 1 && options_.title && !options_.tuples_only) out_.write(*options_.title + '\n');
  draw_heading();
  for (std::size_t i = 0; i < row.size(); ++i) draw_value(names_[i], row[i]);
}

void Records::draw_bottom() const {
  if (has_frame() && count_ > 0) draw_rule(strokes_.bottom, "");
}

void Records::draw_heading() const {
  if (has_frame()) {
    draw_rule(count_ == 1 ? strokes_.top : strokes_.middle,
              options_.tuples_only ? "" : record_label(count_));
  } else if (options_.tuples_only) {
    if (count_ > 1) options_.border == 0 ? out_.write("\n") : draw_rule(strokes_.middle, "");
  } else if (options_.border == 0) {
    out_.write(fmt::format("* Record {}\n", count_));
  } else {
    out_.write(fmt::format("{0}{1}{0}\n", strokes_.horizontal, record_label(count_)));
  }
}

// The label covers the start of the rule.
void Records::draw_rule(const Strokes::Joints& joints, std::string_view label) const {
  std::string rule(label);
  for (std::size_t i = label.size(); i < name_width_ + record_gutter + value_width_; ++i) {
    rule += i == name_width_ + 1 ? joints[1] : strokes_.horizontal;
  }
  if (has_frame()) {
    rule = fmt::format("{0}{1}{2}{1}{3}", joints[0], strokes_.horizontal, rule, joints[2]);
  }
  out_.write(rule + '\n');
}

void Records::draw_value(std::string_view name, const GridCell& cell) const {
  const std::string between = options_.border == 0 ? " " : fmt::format(" {} ", strokes_.vertical);
  for (std::size_t start = 0; start <= cell.text.size(); name = "") {
    const std::size_t end = std::min(cell.text.find('\n', start), cell.text.size());
    const std::string_view line = std::string_view(cell.text).substr(start, end - start);
    const bool goes_on = end < cell.text.size();
    if (has_frame()) out_.write(fmt::format("{} ", strokes_.vertical));
    out_.write(name, style::bold);
    out_.write(std::string(name_width_ - display_width(name), ' ') + between);
    out_.write(line, cell.style);
    if (has_frame() || (goes_on && needs_widths(options_))) {
      out_.write(std::string(value_width_ - std::min(display_width(line), value_width_), ' '));
      out_.write(goes_on ? "+" : " ");
    }
    if (has_frame()) out_.write(strokes_.vertical);
    out_.write("\n");
    start = end + 1;
  }
}

}  // namespace kleene::shell
