// Rows of (from, to, label...) as a graph for Graphviz.

#include <fmt/core.h>

#include "kleene/error.h"
#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

std::string dot_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char byte : text) {
    if (byte == '"' || byte == '\\' || byte == '\n' || byte == '\r') quoted += '\\';
    quoted += byte == '\n' ? 'n' : byte == '\r' ? 'r' : byte;
  }
  return quoted + '"';
}

class DotPrinter : public Printer {
 public:
  explicit DotPrinter(const PrintJob& job) : width_(job.columns.size()), out_(job.out) {
    if (width_ < 2) throw Error("22023", "format dot needs the columns (from, to, label...)");
    out_.write("digraph {\n");
  }

  // A row with one NULL end is a node with no edge.
  void print(const Result& batch) override {
    for (const Row row : batch) {
      if (row.is_null(0) && row.is_null(1)) continue;
      if (row.is_null(0) || row.is_null(1)) {
        out_.write(fmt::format("  {};\n", dot_string(joined_values(row, 0, 2))));
        continue;
      }
      const std::string label = joined_values(row, 2, width_);
      out_.write(fmt::format("  {} -> {}{};\n", dot_string(row.text(0)), dot_string(row.text(1)),
                             label.empty() ? "" : fmt::format(" [label={}]", dot_string(label))));
    }
  }

  void finish() override { out_.write("}\n"); }

 private:
  std::size_t width_;
  Output& out_;
};

}  // namespace

std::unique_ptr<Printer> print_dot(const PrintJob& job) {
  return std::make_unique<DotPrinter>(job);
}

}  // namespace kleene::shell
