// The ways to print a result. A new one is a Printer and a row in `formats()`.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/result.h"
#include "shell/formats/options.h"
#include "shell/terminal/output.h"

namespace kleene::shell {

// Prints one result, as its rows arrive.
class Printer {
 public:
  virtual ~Printer() = default;
  virtual void print(const Result& batch) = 0;
  virtual void finish() {}
};

using TextRow = std::vector<std::optional<std::string>>;

// A Printer that needs only the values' text, so that it can print the shell's own lists too.
class TextPrinter : public Printer {
 public:
  void print(const Result& batch) final;
  virtual void print_row(const TextRow& row) = 0;
};

// What a Printer is made from. It all outlives the Printer, apart from `columns`.
struct PrintJob {
  std::span<const Column> columns;
  const PrintOptions& options;
  Output& out;
};

struct Format {
  std::string_view name;
  std::string_view extension;  // Of the files that get this format unasked.
  std::unique_ptr<Printer> (*start)(const PrintJob&);
};

// The first is the default.
std::span<const Format> formats();

// These return null if there is none.
const Format* format_named(std::string_view name);
const Format* format_of_file(std::string_view path);
// Raises 0A000 if the extension promises a format that the shell cannot write.
void refuse_unwritten_format(std::string_view path);

// Raises 22023 if there is none.
const Format& required_format(std::string_view name);

// "table, csv, ..."
std::string format_names();

std::unique_ptr<Printer> print_table(const PrintJob& job);
std::unique_ptr<Printer> print_unaligned(const PrintJob& job);
std::unique_ptr<Printer> print_csv(const PrintJob& job);
std::unique_ptr<Printer> print_tsv(const PrintJob& job);
std::unique_ptr<Printer> print_spreadsheet(const PrintJob& job);
std::unique_ptr<Printer> print_markdown(const PrintJob& job);
std::unique_ptr<Printer> print_json(const PrintJob& job);
std::unique_ptr<Printer> print_json_lines(const PrintJob& job);
std::unique_ptr<Printer> print_tree(const PrintJob& job);
std::unique_ptr<Printer> print_dot(const PrintJob& job);

std::unique_ptr<TextPrinter> print_aligned_text(const PrintJob& job);
std::unique_ptr<TextPrinter> print_unaligned_text(const PrintJob& job);

// "1 row", "2 rows"
std::string row_count(std::size_t rows);

bool is_number(const Column& column);

// The text of the row's values from column `first` to before `end`, without the NULLs.
std::string joined_values(const Row& row, std::size_t first, std::size_t end);

}  // namespace kleene::shell
