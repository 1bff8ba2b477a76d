// Results for people to read: aligned tables, and their expanded form with one line per value.

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "shell/formats/grid.h"
#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

GridRow cells_of(const Row& row, std::size_t width, const PrintOptions& options,
                 const Screen& screen) {
  GridRow cells;
  for (std::size_t column = 0; column < width; ++column) {
    if (row.is_null(column)) {
      const std::string null = options.null.value_or(screen.is_terminal() ? "NULL" : "");
      cells.push_back({printable(null), style::faint});
    } else {
      cells.push_back({printable(row.text(column), "\n")});
    }
  }
  return cells;
}

std::vector<Grid::Heading> headings_of(std::span<const Column> columns) {
  std::vector<Grid::Heading> headings;
  for (const Column& column : columns) headings.push_back({column.name, is_number(column)});
  return headings;
}

std::string row_count(std::size_t rows) {
  return fmt::format("{} row{}", rows, rows == 1 ? "" : "s");
}

// For a terminal. Of a long result, it keeps only the first and the last rows.
class ScreenTable : public Printer {
 public:
  explicit ScreenTable(const PrintJob& job)
      : headings_(headings_of(job.columns)), options_(job.options), out_(job.out) {}

  void print(const Result& batch) override {
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const bool may_show = count_ + row < most_rows || batch.size() - row <= end_rows;
      if (may_show) {
        rows_.push_back(cells_of(batch[row], headings_.size(), options_, out_.screen()));
      }
    }
    count_ += batch.size();
    if (count_ > most_rows) rows_.erase(rows_.begin() + end_rows, rows_.end() - end_rows);
  }

  void finish() override {
    std::string footer = row_count(count_);
    if (count_ > rows_.size()) {
      footer += fmt::format(", {} shown", rows_.size());
      rows_.insert(rows_.begin() + end_rows, GridRow(headings_.size(), {"⋮", style::faint}));
    }
    const Grid grid(headings_, rows_, out_);
    grid.draw_header();
    for (const GridRow& row : rows_) grid.draw(row);
    if (grid.columns_shown() < headings_.size()) {
      footer +=
          fmt::format("; {} of {} columns, \\x shows all", grid.columns_shown(), headings_.size());
    }
    out_.write(fmt::format("({})", footer), style::faint);
    out_.write("\n\n");
  }

 private:
  static constexpr std::size_t most_rows = 100;
  static constexpr std::size_t end_rows = 10;

  std::vector<Grid::Heading> headings_;
  const PrintOptions& options_;
  Output& out_;
  std::vector<GridRow> rows_;
  std::size_t count_ = 0;
};

// For a file or a pipe. The first rows set the widths, and the rest stream.
class WholeTable : public Printer {
 public:
  explicit WholeTable(const PrintJob& job)
      : headings_(headings_of(job.columns)), options_(job.options), out_(job.out) {}

  void print(const Result& batch) override {
    constexpr std::size_t measured_cells = 200'000;
    for (const Row row : batch) {
      waiting_.push_back(cells_of(row, headings_.size(), options_, out_.screen()));
    }
    count_ += batch.size();
    if (count_ * (headings_.size() + 1) >= measured_cells) draw_waiting();
  }

  void finish() override {
    draw_waiting();
    out_.write(fmt::format("({})\n\n", row_count(count_)));
  }

 private:
  void draw_waiting() {
    if (!grid_) grid_.emplace(headings_, waiting_, out_).draw_header();
    for (const GridRow& row : waiting_) grid_->draw(row);
    waiting_.clear();
  }

  std::vector<Grid::Heading> headings_;
  const PrintOptions& options_;
  Output& out_;
  std::optional<Grid> grid_;
  std::vector<GridRow> waiting_;
  std::size_t count_ = 0;
};

// Nothing is cut or left out.
class ExpandedTable : public Printer {
 public:
  explicit ExpandedTable(const PrintJob& job) : options_(job.options), out_(job.out) {
    for (const Column& column : job.columns) {
      names_.push_back(printable(column.name));
      name_width_ = std::max(name_width_, display_width(names_.back()));
    }
  }

  void print(const Result& batch) override {
    for (const Row row : batch) {
      out_.write(fmt::format("-[ RECORD {} ]-\n", ++count_));
      const GridRow cells = cells_of(row, names_.size(), options_, out_.screen());
      for (std::size_t i = 0; i < cells.size(); ++i) draw_value(names_[i], cells[i]);
    }
  }

  void finish() override { out_.write(count_ == 0 ? "(0 rows)\n\n" : "\n"); }

 private:
  void draw_value(std::string_view name, const GridCell& cell) {
    for (std::size_t start = 0; start <= cell.text.size(); name = "") {
      const std::size_t end = std::min(cell.text.find('\n', start), cell.text.size());
      out_.write(name, style::bold);
      out_.write(fmt::format("{:{}} | ", "", name_width_ - display_width(name)));
      out_.write(std::string_view(cell.text).substr(start, end - start), cell.style);
      out_.write("\n");
      start = end + 1;
    }
  }

  const PrintOptions& options_;
  Output& out_;
  std::vector<std::string> names_;
  std::size_t name_width_ = 0;
  std::size_t count_ = 0;
};

// EXPLAIN's text as it is, so that it can be read in full or passed to Graphviz.
class PlanText : public Printer {
 public:
  explicit PlanText(Output& out) : out_(out) {}

  void print(const Result& batch) override {
    for (const Row row : batch) out_.write(row.text(0) + '\n');
  }

 private:
  Output& out_;
};

}  // namespace

std::unique_ptr<Printer> print_table(const PrintJob& job) {
  if (job.columns.size() == 1 && job.columns[0].name == "QUERY PLAN") {
    return std::make_unique<PlanText>(job.out);
  }
  if (job.options.expanded) return std::make_unique<ExpandedTable>(job);
  if (job.out.screen().is_terminal()) return std::make_unique<ScreenTable>(job);
  return std::make_unique<WholeTable>(job);
}

}  // namespace kleene::shell
