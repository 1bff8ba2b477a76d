// How results are printed, and the names under which \pset, \g and -P change that.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "shell/terminal/pager.h"

namespace kleene::shell {

struct Format;

enum class Expanded : std::uint8_t { off, on, when_wide };

struct PrintOptions {
  bool shows_footer() const { return footer && !tuples_only; }

  const Format* format = nullptr;   // If none is chosen, the output file's name decides.
  std::optional<std::string> null;  // The text for NULL, if the user chose one.
  bool tuples_only = false;         // No title, header or footer.
  PagerOptions pager;

  // For tables, aligned or not.
  Expanded expanded = Expanded::off;  // One line per value.
  bool footer = true;
  std::optional<std::string> title;

  // For aligned tables.
  std::size_t border = 1;             // 0 has no rules between columns, and 2 has a frame.
  std::size_t columns = 0;            // The width to aim for. 0 stands for the terminal's.
  std::optional<bool> unicode_lines;  // If the user has not chosen, they are for terminals.

  std::string field_separator = "|";
  std::string record_separator = "\n";
  std::string csv_separator = ",";
};

struct PrintOption {
  using Value = std::optional<std::string_view>;

  std::string_view name;
  // With no value, a switch flips, the title is removed, and any other option stays as it is.
  void (*set)(PrintOptions&, Value);
  // Its value in a list, and a sentence that says the same.
  std::string (*value)(const PrintOptions&);
  std::string (*sentence)(const PrintOptions&);
};

std::span<const PrintOption> print_options();

// Raises 42704 if there is none, or 0A000 if only psql has it.
const PrintOption& print_option(std::string_view name);

// Takes NAME=VALUE or NAME.
void assign_print_option(PrintOptions& options, std::string_view assignment);

}  // namespace kleene::shell
