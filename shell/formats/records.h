// Lays out the expanded form of a table: each row is a record, with one line per value.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "shell/formats/grid.h"

namespace kleene::shell {

// Nothing is cut or left out.
class Records {
 public:
  // Whether the layout depends on the widths of the values.
  static bool needs_widths(const PrintOptions& options) {
    return options.border != 1 || options.tuples_only;
  }

  // The widths suit `rows`. A wider value of a later row sticks out.
  Records(const std::vector<Grid::Heading>& headings, std::span<const GridRow> rows,
          const PrintOptions& options, Output& out);

  void draw(const GridRow& row);
  void draw_bottom() const;

 private:
  bool has_frame() const { return options_.border >= 2; }
  void draw_heading() const;
  void draw_rule(const Strokes::Joints& joints, std::string_view label) const;
  void draw_value(std::string_view name, const GridCell& cell) const;

  const PrintOptions& options_;
  const Strokes& strokes_;
  Output& out_;
  std::vector<std::string> names_;
  std::size_t name_width_ = 0;
  std::size_t value_width_ = 0;
  std::size_t count_ = 0;
};

}  // namespace kleene::shell
