// psql's unaligned format: values as they are, between separators that the user chooses.

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

class UnalignedTable : public TextPrinter {
 public:
  explicit UnalignedTable(const PrintJob& job)
      : options_(job.options),
        out_(job.out),
        null_(options_.null.value_or("")),
        is_expanded_(options_.expanded == Expanded::on) {
    for (const Column& column : job.columns) names_.emplace_back(column.name);
    if (options_.tuples_only) return;
    if (options_.title) write_record(*options_.title);
    if (!is_expanded_) write_record(joined_fields(names_));
  }

  void print_row(const TextRow& row) override {
    ++count_;
    if (row.empty()) return;
    if (!is_expanded_) return write_record(joined_fields(row));
    if (has_records_) write_record("");
    for (std::size_t i = 0; i < row.size(); ++i) write_record(joined_fields({names_[i], row[i]}));
  }

  // Whatever separates records, a line feed ends the last, unless that is a zero byte.
  void finish() override {
    if (options_.shows_footer() && !is_expanded_) {
      write_record(fmt::format("({})", row_count(count_)));
    }
    if (has_records_ && !separator_ends_records()) out_.write("\n");
  }

 private:
  bool separator_ends_records() const {
    const std::string& separator = options_.record_separator;
    return separator.size() == 1 && (separator[0] == '\n' || separator[0] == '\0');
  }

  std::string joined_fields(const TextRow& fields) const {
    std::string record;
    for (const std::optional<std::string>& field : fields) {
      if (&field != fields.data()) record += options_.field_separator;
      record += field ? *field : null_;
    }
    return record;
  }

  void write_record(std::string_view record) {
    const bool follows_another = std::exchange(has_records_, true);
    if (follows_another && !separator_ends_records()) out_.write(options_.record_separator);
    out_.write(record);
    if (separator_ends_records()) out_.write(options_.record_separator);
  }

  const PrintOptions& options_;
  Output& out_;
  std::string null_;
  bool is_expanded_;
  TextRow names_;
  bool has_records_ = false;
  std::size_t count_ = 0;
};

}  // namespace

std::unique_ptr<TextPrinter> print_unaligned_text(const PrintJob& job) {
  return std::make_unique<UnalignedTable>(job);
}

std::unique_ptr<Printer> print_unaligned(const PrintJob& job) { return print_unaligned_text(job); }

}  // namespace kleene::shell
