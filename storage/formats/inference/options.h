// What a user can say about a data file, to settle or override a guess.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "values/type.h"

namespace kleene::engine::inline storage {

enum class FileFormat : std::uint8_t { csv, edges, json, xlsx };
enum class DateOrder : std::uint8_t { day_first, month_first };

// Whatever is unset is guessed.
struct ReadOptions {
  std::optional<FileFormat> format;
  std::optional<std::string> delimiter;
  std::optional<std::string> quote;  // Empty if nothing quotes.
  std::optional<char> escape;
  std::optional<std::string> comment;  // Empty if there are no comments.
  std::optional<std::string> null;
  std::optional<bool> header;
  std::optional<std::size_t> skip;  // Lines above the header, or above the data.
  std::optional<char> decimal;
  std::optional<DateOrder> date_order;
  std::string encoding;
  std::optional<std::string> sheet;  // Its name, or its number from 1.
  std::vector<std::string> names;    // Of the first columns.
  std::vector<Field> types;          // By column name.
  bool all_text = false;             // For the columns that `types` leaves out.
  // The columns of the table that the rows are for, if it exists.
  std::vector<Field> targets;
};

// Raises 42601 for an unknown name and 22023 for a bad value.
void set_read_option(ReadOptions& options, const std::string& name, const std::string& value);

// Reads "true", "off", "1" and the like, in any case.
std::optional<bool> read_switch(std::string_view text);

// The name of the column under `heading`: without spaces around it, in lower case, and with LF for
// CRLF.
std::string column_name(std::string_view heading);

// The target that `heading` names, in any case; null if there is none.
const Field* target_named(const std::string& heading, const ReadOptions& options);

// Applies `column_name` to each heading, and makes up names for empty and repeated ones.
std::vector<std::string> column_names(const std::vector<std::string>& headings);

}  // namespace kleene::engine::inline storage
