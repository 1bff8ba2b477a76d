// Results for people to read: aligned tables, as a grid or as records.

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "shell/formats/grid.h"
#include "shell/formats/printer.h"
#include "shell/formats/records.h"

namespace kleene::shell {
namespace {

// The first rows set the layout, and the rest stream.
class AlignedTable : public TextPrinter {
 public:
  explicit AlignedTable(const PrintJob& job)
      : options_(job.options),
        out_(job.out),
        null_(printable(options_.null.value_or(out_.screen().is_terminal() ? "NULL" : ""))) {
    for (const Column& column : job.columns) headings_.push_back({column.name, is_number(column)});
    if (options_.expanded == Expanded::on && !Records::needs_widths(options_)) choose_layout();
  }

  void print_row(const TextRow& row) override {
    constexpr std::size_t measured_cells = 200'000;
    GridRow& cells = waiting_.emplace_back();
    cells.reserve(row.size());
    for (const std::optional<std::string>& value : row) {
      cells.push_back(value ? GridCell{printable(*value, "\n")} : GridCell{null_, style::faint});
    }
    if (++count_ * (headings_.size() + 1) >= measured_cells || records_) draw_waiting();
  }

  void finish() override {
    draw_waiting();
    grid_ ? grid_->draw_bottom() : records_->draw_bottom();
    std::string footer;
    if (options_.shows_footer() && (grid_ || count_ == 0)) footer = row_count(count_);
    if (grid_ && grid_->columns_shown() < headings_.size()) {
      footer += fmt::format("{}{} of {} columns, \\x shows all", footer.empty() ? "" : "; ",
                            grid_->columns_shown(), headings_.size());
    }
    if (!footer.empty()) out_.write(fmt::format("({})", footer), style::faint);
    out_.write(footer.empty() ? "\n" : "\n\n");
  }

 private:
  void draw_waiting() {
    if (!grid_ && !records_) choose_layout();
    for (const GridRow& row : waiting_) {
      if (out_.is_abandoned()) break;
      grid_ ? grid_->draw(row) : records_->draw(row);
    }
    waiting_.clear();
  }

  void choose_layout() {
    const std::size_t room = options_.columns > 0 ? options_.columns : out_.screen().columns();
    grid_.emplace(headings_, waiting_, options_, out_);
    const bool is_wide = headings_.size() > 1 && grid_->width() > room;
    if (options_.expanded == Expanded::on ||
        (options_.expanded == Expanded::when_wide && is_wide)) {
      grid_.reset();
      records_.emplace(headings_, waiting_, options_, out_);
      return;
    }
    if (out_.prepare_for(grid_lines())) grid_->fit(room);
    grid_->draw_header();
  }

  // Of the waiting rows and all that is drawn around them.
  std::size_t grid_lines() const {
    const bool has_frame = options_.border >= 2;
    std::size_t lines = 1 + (has_frame ? 1 : 0) + (options_.shows_footer() ? 1 : 0);
    if (!options_.tuples_only) lines += (has_frame ? 3 : 2) + (options_.title ? 1 : 0);
    for (const GridRow& row : waiting_) {
      std::ptrdiff_t breaks = 0;
      for (const GridCell& cell : row) {
        breaks = std::max(breaks, std::ranges::count(cell.text, '\n'));
      }
      lines += breaks + 1;
    }
    return lines;
  }

  const PrintOptions& options_;
  Output& out_;
  std::string null_;
  std::vector<Grid::Heading> headings_;
  std::optional<Grid> grid_;  // Once the layout is chosen, there is one of these two.
  std::optional<Records> records_;
  std::vector<GridRow> waiting_;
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

std::unique_ptr<TextPrinter> print_aligned_text(const PrintJob& job) {
  return std::make_unique<AlignedTable>(job);
}

std::unique_ptr<Printer> print_table(const PrintJob& job) {
  if (job.columns.size() == 1 && job.columns[0].name == "QUERY PLAN") {
    return std::make_unique<PlanText>(job.out);
  }
  return print_aligned_text(job);
}

}  // namespace kleene::shell
