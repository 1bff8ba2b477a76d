#include "storage/formats/inference/options.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <unordered_map>
#include <unordered_set>

#include "storage/formats/encoding.h"
#include "values/error.h"
#include "values/text/letter_case.h"

namespace kleene::engine::inline storage {
namespace {

// Thrown by a setter, to say what it takes.
struct Expected {
  std::string_view what;
};

std::optional<int> read_count(std::string_view text) {
  int count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size() || count < 0) return std::nullopt;
  return count;
}

template <typename T>
T required(const std::optional<T>& value, std::string_view expected) {
  if (!value) throw Expected{expected};
  return *value;
}

std::string replace_each(std::string_view text, std::string_view old, std::string_view with) {
  std::string replaced;
  for (std::size_t at = 0; (at = text.find(old)) != text.npos;
       text.remove_prefix(at + old.size())) {
    replaced.append(text.substr(0, at)).append(with);
  }
  return replaced.append(text);
}

// Splits at the commas that are not in parentheses.
std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char byte : text) {
    depth += byte == '(' ? 1 : byte == ')' ? -1 : 0;
    if (byte == ',' && depth == 0) {
      items.emplace_back();
    } else {
      items.back() += byte;
    }
  }
  return items;
}

// Reads "integer", "numeric(10, 2)" or "text[]".
std::optional<Type> read_type(std::string_view text) {
  const bool is_array = text.ends_with("[]");
  if (is_array) text.remove_suffix(2);
  std::vector<int> modifiers;
  if (const std::size_t open = text.find('('); open != text.npos && text.ends_with(')')) {
    for (const std::string& item : split_list(text.substr(open + 1, text.size() - open - 2))) {
      const std::optional<int> modifier = read_count(column_name(item));
      if (!modifier) return std::nullopt;
      modifiers.push_back(*modifier);
    }
    text = text.substr(0, open);
  }
  const std::optional<Type> type = find_type(column_name(text), modifiers);
  if (!type || type->id == TypeId::record || type->id == TypeId::unknown) return std::nullopt;
  return is_array ? array_of(*type) : type;
}

// Reads "name type". Either may have spaces, so each space is tried as the gap.
Field read_typed_name(const std::string& item) {
  for (std::size_t gap = item.find(' '); gap != item.npos; gap = item.find(' ', gap + 1)) {
    if (const std::optional<Type> type = read_type(std::string_view(item).substr(gap + 1))) {
      return {column_name(item.substr(0, gap)), *type};
    }
  }
  throw Expected{"names and types, such as 'id text, price numeric(10,2)'"};
}

void set_format(ReadOptions& options, const std::string& value) {
  const std::string name = column_name(value);
  if (name == "csv" || name == "tsv") {
    options.format = FileFormat::csv;
    if (name == "tsv") options.delimiter = "\t";
  } else if (name == "json" || name == "jsonl") {
    options.format = FileFormat::json;
  } else if (name == "edges") {
    options.format = FileFormat::edges;
  } else if (name == "xlsx") {
    options.format = FileFormat::xlsx;
  } else if (name != "auto") {
    throw Expected{"auto, csv, tsv, edges, json, jsonl or xlsx"};
  }
}

void set_delimiter(ReadOptions& options, const std::string& value) {
  if (value.empty() || value.find_first_of("\r\n") != value.npos) {
    throw Expected{"text with no line break"};
  }
  options.delimiter = replace_each(value, "\\t", "\t");
}

char single_byte(const std::string& value) {
  if (value.size() != 1 || value == "\n" || value == "\r") throw Expected{"one ASCII character"};
  return value[0];
}

void set_quote(ReadOptions& options, const std::string& value) {
  options.quote = value.empty() ? "" : std::string{single_byte(value)};
}

void set_decimal(ReadOptions& options, const std::string& value) {
  if (value != "." && value != ",") throw Expected{"'.' or ','"};
  options.decimal = value[0];
}

void set_date_order(ReadOptions& options, const std::string& value) {
  const std::string order = column_name(value);
  if (order != "dmy" && order != "mdy") throw Expected{"'dmy' or 'mdy'"};
  options.date_order = order == "dmy" ? DateOrder::day_first : DateOrder::month_first;
}

void set_types(ReadOptions& options, const std::string& value) {
  for (const std::string& item : split_list(value)) {
    options.types.push_back(read_typed_name(column_name(item)));
  }
}

struct OptionSetter {
  std::string_view name;
  void (*set)(ReadOptions& options, const std::string& value);
};

constexpr std::array option_setters{
    OptionSetter{"format", set_format},
    OptionSetter{"delimiter", set_delimiter},
    OptionSetter{"quote", set_quote},
    OptionSetter{"escape", [](auto& to, auto& value) { to.escape = single_byte(value); }},
    OptionSetter{"comment", [](auto& to, auto& value) { to.comment = value; }},
    OptionSetter{"null_text", [](auto& to, auto& value) { to.null = value; }},
    OptionSetter{
        "header",
        [](auto& to, auto& value) { to.header = required(read_switch(value), "true or false"); }},
    OptionSetter{
        "skip",
        [](auto& to, auto& value) { to.skip = required(read_count(value), "a number of lines"); }},
    OptionSetter{"decimal_mark", set_decimal},
    OptionSetter{"date_order", set_date_order},
    OptionSetter{"encoding", [](auto& to, auto& value) { to.encoding = value; }},
    OptionSetter{"sheet", [](auto& to, auto& value) { to.sheet = value; }},
    OptionSetter{"names", [](auto& to, auto& value) { to.names = split_list(value); }},
    OptionSetter{"types", set_types},
    OptionSetter{
        "all_text",
        [](auto& to, auto& value) { to.all_text = required(read_switch(value), "true or false"); }},
};

Error unknown_option(const std::string& name) {
  std::string names;
  for (const OptionSetter& setter : option_setters) {
    names += fmt::format("{}{}", names.empty() ? "" : ", ", setter.name);
  }
  return Error(sqlstate::syntax_error, fmt::format("option \"{}\" not recognized", name))
      .with_hint(fmt::format("The options are {}.", names));
}

}  // namespace

void set_read_option(ReadOptions& options, const std::string& name, const std::string& value) {
  const auto setter = std::ranges::find(option_setters, name, &OptionSetter::name);
  if (setter == option_setters.end()) throw unknown_option(name);
  try {
    setter->set(options, value);
  } catch (const Expected& expected) {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("invalid value for option \"{}\": \"{}\"", name, value))
        .with_hint(fmt::format("It takes {}.", expected.what));
  }
}

std::optional<bool> read_switch(std::string_view text) {
  const std::string word = column_name(text);
  if (word == "true" || word == "t" || word == "on" || word == "1") return true;
  if (word == "false" || word == "f" || word == "off" || word == "0") return false;
  return std::nullopt;
}

std::string column_name(std::string_view heading) {
  for (std::size_t size = 0; size != heading.size();) {
    size = heading.size();
    for (const std::string_view space : {" ", "\t", "\r\n", "\n", "\u00A0"}) {
      if (heading.starts_with(space)) heading.remove_prefix(space.size());
      if (heading.ends_with(space)) heading.remove_suffix(space.size());
    }
  }
  std::string name = to_lower_case(heading);
  if (name.find('\r') != name.npos) name = replace_each(name, "\r\n", "\n");
  return name;
}

const Field* target_named(const std::string& heading, const ReadOptions& options) {
  const auto target = std::ranges::find_if(options.targets, [&](const Field& field) {
    return column_name(field.name) == column_name(heading);
  });
  return target == options.targets.end() ? nullptr : &*target;
}

std::vector<std::string> column_names(const std::vector<std::string>& headings) {
  constexpr std::size_t longest_sql_name = 63;
  std::vector<std::string> names;
  std::unordered_set<std::string> taken;
  std::unordered_map<std::string, int> repeats;
  for (const std::string& heading : headings) {
    std::string stem = column_name(heading);
    if (stem.empty()) stem = fmt::format("column{}", names.size() + 1);
    std::string name(clipped_text(stem, longest_sql_name));
    while (!taken.insert(name).second) {
      const std::string suffix = fmt::format("_{}", ++repeats[stem] + 1);
      name = fmt::format("{}{}", clipped_text(stem, longest_sql_name - suffix.size()), suffix);
    }
    names.push_back(std::move(name));
  }
  return names;
}

}  // namespace kleene::engine::inline storage
