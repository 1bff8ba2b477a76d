// The formats with a header and then one line per row: CSV, TSV and Markdown.

#include <algorithm>
#include <array>
#include <cctype>
#include <vector>

#include "shell/formats/printer.h"

namespace kleene::shell {
namespace {

// Rewrites the text at the end of `line`, from `start` on, so that it is read back as it is.
using Protect = void (*)(std::string& line, std::size_t start, std::string_view separator);

struct LineStyle {
  std::string_view opening;
  std::string_view separator;
  std::string_view closing = "\n";
  Protect protect = nullptr;
};

bool has_any(std::string_view text, std::string_view bytes) {
  return std::ranges::find_first_of(text, bytes) != text.end();
}

// Replaces each byte from `start` on by what `replacement` makes of it.
void replace_bytes(std::string& line, std::size_t start, std::string (*replacement)(char)) {
  const std::string field = line.substr(start);
  line.resize(start);
  for (const char byte : field) line += replacement(byte);
}

void quote_csv(std::string& line, std::size_t start) {
  replace_bytes(line, start, [](char byte) { return std::string(byte == '"' ? 2 : 1, byte); });
  line.insert(start, 1, '"');
  line += '"';
}

void protect_csv(std::string& line, std::size_t start, std::string_view separator) {
  const std::string_view field = std::string_view(line).substr(start);
  const std::array special{separator[0], '"', '\r', '\n'};
  // A line of just "\." ends the data of COPY.
  const bool may_end_data = field == "\\." || separator == "\\" || separator == ".";
  if (may_end_data || has_any(field, {special.data(), special.size()})) quote_csv(line, start);
}

// An apostrophe keeps a cell from being a formula. Quotes keep it whole where a spreadsheet splits
// at semicolons or tabs, as a part of it could be a formula too.
void protect_spreadsheet(std::string& line, std::size_t start, std::string_view) {
  const std::size_t first = line.find_first_not_of(' ', start);
  if (first != std::string::npos && has_any({&line[first], 1}, "=+-@\t\r\n")) {
    line.insert(start, 1, '\'');
  }
  if (has_any(std::string_view(line).substr(start), ",;\t\"\r\n")) quote_csv(line, start);
}

void protect_tsv(std::string& line, std::size_t start, std::string_view) {
  static constexpr std::string_view special = "\\\t\n\r";
  if (!has_any(std::string_view(line).substr(start), special)) return;
  replace_bytes(line, start, [](char byte) {
    const std::size_t place = special.find(byte);
    return place == std::string_view::npos ? std::string{byte} : std::string{'\\', "\\tnr"[place]};
  });
}

void protect_markdown(std::string& line, std::size_t start, std::string_view) {
  const std::string field = line.substr(start);
  const auto is_letter = [&](std::size_t i) {
    return i < field.size() && std::isalnum(static_cast<unsigned char>(field[i])) != 0;
  };
  line.resize(start);
  for (std::size_t i = 0; i < field.size(); ++i) {
    const char byte = field[i];
    if (byte == '\n' || byte == '\r') {
      if (byte == '\n' || field[i + 1] != '\n') line += "<br>";
      continue;
    }
    const bool is_emphasis = byte == '_' && !(is_letter(i - 1) && is_letter(i + 1));
    if (is_emphasis || has_any({&byte, 1}, "\\|`*[]<>&~")) line += '\\';
    line += byte;
  }
}

class LinePrinter : public Printer {
 public:
  LinePrinter(const PrintJob& job, const LineStyle& style)
      : style_(style), null_(job.options.null.value_or("")), out_(job.out) {
    if (style.protect != protect_tsv) style.protect(null_, 0, style.separator);
    text_ = style.opening;
    for (const Column& column : job.columns) {
      if (!is_plain_.empty()) text_ += style.separator;
      is_plain_.push_back(is_number(column) && has_any(style.separator, ",;|\t"));
      const std::size_t start = text_.size();
      text_ += column.name;
      style.protect(text_, start, style.separator);
    }
    text_ += style.closing;
    if (!job.options.tuples_only) out_.write(text_);
  }

  void print(const Result& batch) override {
    text_.clear();
    for (const Row row : batch) {
      if (is_plain_.empty()) break;
      text_ += style_.opening;
      for (std::size_t column = 0; column < is_plain_.size(); ++column) {
        if (column > 0) text_ += style_.separator;
        append_value(row, column);
      }
      text_ += style_.closing;
      if (text_.size() < Output::block) continue;
      out_.write(text_);
      text_.clear();
    }
    out_.write(text_);
  }

 private:
  void append_value(const Row& row, std::size_t column) {
    if (row.is_null(column)) {
      text_ += null_;
      return;
    }
    const std::size_t start = text_.size();
    row.append_text(column, text_);
    // Of the numbers, only -Infinity could be taken for anything else.
    if (!is_plain_[column] || text_.back() == 'y') style_.protect(text_, start, style_.separator);
  }

  LineStyle style_;
  std::string null_;
  Output& out_;
  std::vector<bool> is_plain_;  // The column has numbers, in which the separator cannot occur.
  std::string text_;
};

}  // namespace

std::unique_ptr<Printer> print_csv(const PrintJob& job) {
  return std::make_unique<LinePrinter>(
      job, LineStyle{.separator = job.options.csv_separator, .protect = protect_csv});
}

std::unique_ptr<Printer> print_tsv(const PrintJob& job) {
  return std::make_unique<LinePrinter>(job, LineStyle{.separator = "\t", .protect = protect_tsv});
}

std::unique_ptr<Printer> print_spreadsheet(const PrintJob& job) {
  // Without a byte-order mark, Excel reads the file in a legacy code page.
  if (!job.out.screen().is_terminal()) job.out.write("\xEF\xBB\xBF");
  return std::make_unique<LinePrinter>(job,
                                       LineStyle{.separator = ",", .protect = protect_spreadsheet});
}

std::unique_ptr<Printer> print_markdown(const PrintJob& job) {
  auto printer = std::make_unique<LinePrinter>(
      job,
      LineStyle{
          .opening = "| ", .separator = " | ", .closing = " |\n", .protect = protect_markdown});
  if (job.options.tuples_only) return printer;
  for (const Column& column : job.columns) job.out.write(is_number(column) ? "| ---: " : "| --- ");
  job.out.write("|\n");
  return printer;
}

}  // namespace kleene::shell
