// Lays out text in aligned columns, as psql does, within the width of a terminal.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "shell/terminal/output.h"

namespace kleene::shell {

struct GridCell {
  std::string text;  // Printable, apart from line feeds.
  std::string_view style;
};

using GridRow = std::vector<GridCell>;

class Grid {
 public:
  struct Heading {
    std::string name;
    bool aligns_right = false;
  };

  // The widths suit `rows`. On a terminal, the widest columns are narrowed until all fit, and the
  // last ones are left out if that is not enough; elsewhere, a wider cell sticks out.
  Grid(const std::vector<Heading>& headings, std::span<const GridRow> rows, Output& out);

  std::size_t columns_shown() const { return columns_.size(); }

  void draw_header() const;
  void draw(const GridRow& row) const;

 private:
  struct Track {
    std::string name;
    bool aligns_right = false;
    std::size_t width = 0;
  };

  void fit(std::size_t room);
  std::size_t total_width(std::size_t widest) const;
  void draw_line(const GridRow& row, std::span<std::string_view> rests, bool is_header) const;

  std::vector<Track> columns_;
  Output& out_;
};

}  // namespace kleene::shell
