#include "shell/formats/options.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

#include "kleene/error.h"
#include "shell/formats/printer.h"
#include "shell/script/scalars.h"

namespace kleene::shell {
namespace {

using Choice = PrintOption::Value;
using Chosen = const PrintOptions&;

constexpr std::string_view zero_byte{"\0", 1};

std::string on_or_off(bool is_on) { return is_on ? "on" : "off"; }

std::string listed_text(std::string_view text) {
  return fmt::format("'{}'", text == zero_byte ? "" : printable(text));
}

std::string separator_sentence(std::string_view what, std::string_view separator) {
  if (separator == zero_byte) return fmt::format("{} separator is zero byte.", what);
  if (separator == "\n") return fmt::format("{} separator is <newline>.", what);
  return fmt::format("{} separator is \"{}\".", what, separator);
}

std::string field_sentence(Chosen o) { return separator_sentence("Field", o.field_separator); }
std::string record_sentence(Chosen o) { return separator_sentence("Record", o.record_separator); }

// psql's name for the table is "aligned".
std::string format_value(Chosen options) {
  const bool is_table = options.format == nullptr || options.format == formats().data();
  return is_table ? "aligned" : std::string(options.format->name);
}

// A name may be cut short, as long as only one format starts that way.
void choose_format(PrintOptions& options, Choice choice) {
  if (!choice) return;
  const std::string name = in_lower_case(*choice);
  std::vector<const Format*> found;
  if (std::string_view("aligned").starts_with(name)) found.push_back(formats().data());
  for (const Format& format : formats()) {
    if (format.name.starts_with(name)) found.push_back(&format);
  }
  const bool is_abbreviation = found.size() == 1 && format_named(name) == nullptr;
  options.format = is_abbreviation ? found[0] : &required_format(name);
}

void choose_expanded(PrintOptions& options, Choice choice) {
  if (choice && in_lower_case(*choice) == "auto") {
    options.expanded = Expanded::when_wide;
  } else {
    const bool is_on =
        choice ? read_switch("expanded", *choice) : options.expanded == Expanded::off;
    options.expanded = is_on ? Expanded::on : Expanded::off;
  }
}

std::string expanded_value(Chosen options) {
  return std::array{"off", "on", "auto"}[static_cast<std::size_t>(options.expanded)];
}

std::string expanded_sentence(Chosen options) {
  const bool is_automatic = options.expanded == Expanded::when_wide;
  return fmt::format("Expanded display is {}.",
                     is_automatic ? "used automatically" : expanded_value(options));
}

void choose_pager(PrintOptions& options, Choice choice) {
  using enum PagerOptions::Use;
  if (choice && in_lower_case(*choice) == "always") {
    options.pager.use = always;
  } else {
    const bool is_on = choice ? read_switch("pager", *choice) : options.pager.use != when_long;
    options.pager.use = is_on ? when_long : never;
  }
}

std::string pager_sentence(Chosen options) {
  return std::array{"Pager usage is off.", "Pager is used for long output.",
                    "Pager is always used."}[static_cast<std::size_t>(options.pager.use)];
}

void choose_csv_separator(PrintOptions& options, Choice choice) {
  if (!choice) return;
  if (choice->size() != 1 || choice->find_first_of("\"\r\n") != std::string_view::npos) {
    throw Error("22023", "csv_fieldsep must be one byte, and not a quote or a line end");
  }
  options.csv_separator = *choice;
}

void choose_line_style(PrintOptions& options, Choice choice) {
  if (!choice) return;
  const std::string name = in_lower_case(*choice);
  const bool is_unicode = std::string_view("unicode").starts_with(name);
  if (is_unicode == std::string_view("ascii").starts_with(name)) {
    throw Error("22023",
                fmt::format("expected ascii or unicode for linestyle, not \"{}\"", *choice));
  }
  options.unicode_lines = is_unicode;
}

std::string line_style_value(Chosen options) {
  return options.unicode_lines.value_or(false) ? "unicode" : "ascii";
}

constexpr std::array all_print_options{
    PrintOption{
        "border",
        [](PrintOptions& o, Choice c) { o.border = c ? read_count("border", *c) : o.border; },
        [](Chosen o) { return std::to_string(o.border); },
        [](Chosen o) { return fmt::format("Border style is {}.", o.border); }},
    PrintOption{
        "columns",
        [](PrintOptions& o, Choice c) { o.columns = c ? read_count("columns", *c) : o.columns; },
        [](Chosen o) { return std::to_string(o.columns); },
        [](Chosen o) {
          return fmt::format("Target width is {}.",
                             o.columns == 0 ? "unset" : std::to_string(o.columns));
        }},
    PrintOption{"csv_fieldsep", choose_csv_separator,
                [](Chosen o) { return listed_text(o.csv_separator); },
                [](Chosen o) {
                  return fmt::format("Field separator for CSV is \"{}\".", o.csv_separator);
                }},
    PrintOption{"expanded", choose_expanded, expanded_value, expanded_sentence},
    PrintOption{
        "fieldsep",
        [](PrintOptions& o, Choice c) { o.field_separator = c.value_or(o.field_separator); },
        [](Chosen o) { return listed_text(o.field_separator); }, field_sentence},
    PrintOption{"fieldsep_zero", [](PrintOptions& o, Choice) { o.field_separator = zero_byte; },
                [](Chosen o) { return on_or_off(o.field_separator == zero_byte); }, field_sentence},
    PrintOption{
        "footer",
        [](PrintOptions& o, Choice c) { o.footer = c ? read_switch("footer", *c) : !o.footer; },
        [](Chosen o) { return on_or_off(o.footer); },
        [](Chosen o) { return fmt::format("Default footer is {}.", on_or_off(o.footer)); }},
    PrintOption{"format", choose_format, format_value,
                [](Chosen o) { return fmt::format("Output format is {}.", format_value(o)); }},
    PrintOption{"linestyle", choose_line_style, line_style_value,
                [](Chosen o) { return fmt::format("Line style is {}.", line_style_value(o)); }},
    PrintOption{
        "null",
        [](PrintOptions& o, Choice c) {
          if (c) o.null = *c;
        },
        [](Chosen o) { return listed_text(o.null.value_or("")); },
        [](Chosen o) { return fmt::format("Null display is \"{}\".", o.null.value_or("")); }},
    PrintOption{"pager", choose_pager,
                [](Chosen o) { return std::to_string(static_cast<int>(o.pager.use)); },
                pager_sentence},
    PrintOption{"pager_min_lines",
                [](PrintOptions& o, Choice c) {
                  if (c) o.pager.min_lines = read_count("pager_min_lines", *c);
                },
                [](Chosen o) { return std::to_string(o.pager.min_lines); },
                [](Chosen o) {
                  return fmt::format("Pager won't be used for less than {} line{}.",
                                     o.pager.min_lines, o.pager.min_lines == 1 ? "" : "s");
                }},
    PrintOption{
        "recordsep",
        [](PrintOptions& o, Choice c) { o.record_separator = c.value_or(o.record_separator); },
        [](Chosen o) { return listed_text(o.record_separator); }, record_sentence},
    PrintOption{"recordsep_zero", [](PrintOptions& o, Choice) { o.record_separator = zero_byte; },
                [](Chosen o) { return on_or_off(o.record_separator == zero_byte); },
                record_sentence},
    PrintOption{"title", [](PrintOptions& o, Choice c) { o.title = c; },
                [](Chosen o) { return o.title ? listed_text(*o.title) : ""; },
                [](Chosen o) {
                  return o.title ? fmt::format("Title is \"{}\".", *o.title) : "Title is unset.";
                }},
    PrintOption{
        "tuples_only",
        [](PrintOptions& o, Choice c) {
          o.tuples_only = c ? read_switch("tuples_only", *c) : !o.tuples_only;
        },
        [](Chosen o) { return on_or_off(o.tuples_only); },
        [](Chosen o) { return fmt::format("Tuples only is {}.", on_or_off(o.tuples_only)); }},
};

}  // namespace

std::span<const PrintOption> print_options() { return all_print_options; }

const PrintOption& print_option(std::string_view name) {
  if (name == "x") name = "expanded";
  if (name == "t") name = "tuples_only";
  if (name == "C") name = "title";
  const auto found = std::ranges::find(print_options(), name, &PrintOption::name);
  if (found != print_options().end()) return *found;
  const bool is_of_psql = name == "numericlocale" || name == "tableattr" || name == "T" ||
                          name == "xheader_width" || name.ends_with("_linestyle");
  Error error = is_of_psql
                    ? Error("0A000", fmt::format("print option \"{}\" is not supported", name))
                    : Error("42704", fmt::format("unknown print option \"{}\"", name));
  error.hint = "\\pset lists the options.";
  throw error;
}

void assign_print_option(PrintOptions& options, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  print_option(assignment.substr(0, equals))
      .set(options, equals == std::string_view::npos ? Choice() : assignment.substr(equals + 1));
}

}  // namespace kleene::shell
