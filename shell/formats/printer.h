// The ways to print a result. A new one is a Printer and a row in `formats()`.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "kleene/result.h"
#include "shell/terminal/output.h"

namespace kleene::shell {

struct PrintOptions {
  std::optional<std::string> null;  // The text for NULL, if the user chose one.
  bool expanded = false;            // A table has one line per value.
};

// Prints one result, as its rows arrive.
class Printer {
 public:
  virtual ~Printer() = default;
  virtual void print(const Result& batch) = 0;
  virtual void finish() {}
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

// "table, csv, ..."
std::string format_names();

std::unique_ptr<Printer> print_table(const PrintJob& job);
std::unique_ptr<Printer> print_csv(const PrintJob& job);
std::unique_ptr<Printer> print_tsv(const PrintJob& job);
std::unique_ptr<Printer> print_spreadsheet(const PrintJob& job);
std::unique_ptr<Printer> print_markdown(const PrintJob& job);
std::unique_ptr<Printer> print_json(const PrintJob& job);
std::unique_ptr<Printer> print_json_lines(const PrintJob& job);
std::unique_ptr<Printer> print_tree(const PrintJob& job);
std::unique_ptr<Printer> print_dot(const PrintJob& job);

bool is_number(const Column& column);

// The text of the row's values from column `first` to before `end`, without the NULLs.
std::string joined_values(const Row& row, std::size_t first, std::size_t end);

}  // namespace kleene::shell
