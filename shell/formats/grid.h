// Lays out text in aligned columns, as psql does, and narrows them to fit a terminal.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "shell/formats/options.h"
#include "shell/terminal/output.h"

namespace kleene::shell {

struct GridCell {
  std::string text;  // Printable, apart from line feeds.
  std::string_view style;
};

using GridRow = std::vector<GridCell>;

// Removes the first line of `text` and returns it.
std::string_view take_line(std::string_view& text);

// The width of the widest line of `text`.
std::size_t block_width(std::string_view text);

// The characters that rules are drawn with.
struct Strokes {
  // Where a horizontal rule meets the left side, a rule between columns, and the right side.
  using Joints = std::array<std::string_view, 3>;

  static const Strokes& choose(bool unicode);

  std::string_view vertical;
  std::string_view horizontal;
  Joints top, middle, bottom;
};

class Grid {
 public:
  struct Heading {
    std::string name;
    bool is_number = false;
  };

  // The widths suit `rows`. A wider cell of a later row sticks out.
  Grid(const std::vector<Heading>& headings, std::span<const GridRow> rows,
       const PrintOptions& options, Output& out);

  std::size_t width() const;
  std::size_t columns_shown() const { return columns_.size(); }

  // Narrows the widest columns until all fit, and leaves out the last ones if that is not enough.
  // Numbers keep their width.
  void fit(std::size_t room);

  // With the title, and the top of a frame.
  void draw_header() const;
  void draw(const GridRow& row) const;
  void draw_bottom() const;

 private:
  struct Track {
    std::string name;
    bool is_number = false;
    std::size_t width = 0;
    std::size_t least_width = 0;
    bool is_narrowed = false;

    std::size_t width_within(std::size_t widest) const;
  };

  bool has_frame() const { return options_.border >= 2; }
  std::size_t width_within(std::size_t widest) const;
  void draw_rule(const Strokes::Joints& joints) const;
  void draw_line(const GridRow& row, std::span<std::string_view> rests, bool is_header) const;

  std::vector<Track> columns_;
  const PrintOptions& options_;
  const Strokes& strokes_;
  Output& out_;
};

}  // namespace kleene::shell
