#include "database/copy/copy_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "storage/formats/encoding.h"
#include "values/error.h"

namespace kleene::engine::inline database {
namespace {

Error bad_copy_option(std::string message) {
  return {sqlstate::invalid_parameter_value, std::move(message)};
}

class CopyOptionChecker {
 public:
  CopyOptionChecker(const syntax::Copy& copy, std::span<const Field> columns)
      : is_from_(copy.is_from), columns_(columns) {
    for (const syntax::Option& option : copy.options) {
      check_name(option);
      if (!given_.emplace(option.name, &option).second) {
        throw Error(sqlstate::syntax_error, "conflicting or redundant options").at(option.offset);
      }
    }
  }

  CopyOptions check() {
    CopyOptions options{.dialect = format(), .header = header()};
    Dialect& dialect = options.dialect;
    is_csv_ = dialect.syntax == Syntax::quoted;
    for (const char* name : {"quote", "escape", "force_quote", "force_null", "force_not_null"}) {
      if (!is_csv_ && given_.contains(name)) {
        throw Error(sqlstate::feature_not_supported,
                    fmt::format("COPY {} requires CSV mode", in_capitals(name)));
      }
    }
    dialect.delimiter = {character("delimiter", dialect.delimiter[0])};
    dialect.quote = character("quote", '"');
    dialect.escape = character("escape", dialect.quote);
    dialect.null = text("null").value_or(*dialect.null);
    check_clashes(dialect);
    options.encoding = encoding_named(text("encoding").value_or(std::string(utf8_encoding)));
    options.force_quote = column_set("force_quote", false);
    options.force_null = column_set("force_null", true);
    options.force_not_null = column_set("force_not_null", true);
    return options;
  }

 private:
  static std::string in_capitals(std::string name) {
    for (char& letter : name) {
      letter = letter == '_' ? letter : static_cast<char>(letter - 'a' + 'A');
    }
    return name;
  }

  static void check_name(const syntax::Option& option) {
    constexpr std::array<std::string_view, 11> known{
        "format", "freeze",   "delimiter",   "null",       "header",        "quote",
        "escape", "encoding", "force_quote", "force_null", "force_not_null"};
    const std::string& name = option.name;
    if (std::ranges::find(known, name) != known.end()) return;
    if (name == "on_error" && option.values == std::vector<std::string>{"stop"}) return;
    if (name == "default" || name == "on_error" || name == "reject_limit" ||
        name == "log_verbosity") {
      throw unsupported("COPY option " + in_capitals(name)).at(option.offset);
    }
    throw Error(sqlstate::syntax_error, fmt::format("option \"{}\" not recognized", name))
        .at(option.offset)
        .with_hint("With FORMAT auto, COPY FROM takes the options of read_csv.");
  }

  std::optional<std::string> text(const std::string& name) const {
    const auto found = given_.find(name);
    if (found == given_.end()) return std::nullopt;
    if (found->second->values.size() == 1) return found->second->values[0];
    throw Error(sqlstate::syntax_error, fmt::format("{} requires a parameter", name))
        .at(found->second->offset);
  }

  Dialect format() const {
    const std::string name = text("format").value_or("text");
    if (name == "text") return copy_text_dialect();
    if (name == "csv") return copy_csv_dialect();
    const int offset = given_.at("format")->offset;
    if (name == "binary") throw unsupported("COPY in binary format").at(offset);
    throw bad_copy_option(fmt::format("COPY format \"{}\" not recognized", name))
        .at(offset)
        .with_hint(is_from_
                       ? "The formats are text, csv, auto, tsv, edges, json, jsonl and xlsx."
                       : "The formats are text and csv. The shell's -o and --format write others.");
  }

  CopyOptions::Header header() const {
    using enum CopyOptions::Header;
    const auto found = given_.find("header");
    if (found == given_.end()) return none;
    const std::string value = found->second->values.empty() ? "true" : *text("header");
    if (const std::optional<bool> on = read_switch(value)) return *on ? present : none;
    if (column_name(value) != "match") {
      throw Error(sqlstate::syntax_error, "header requires a Boolean value or \"match\"");
    }
    if (is_from_) return must_match;
    throw Error(sqlstate::feature_not_supported, "cannot use \"match\" with HEADER in COPY TO");
  }

  char character(const std::string& name, char otherwise) const {
    const std::string value = text(name).value_or(std::string{otherwise});
    if (value.size() == 1) return value[0];
    throw Error(sqlstate::feature_not_supported,
                fmt::format("COPY {} must be a single one-byte character", name))
        .with_hint(value == "\\t" ? "A tab is written E'\\t'." : "");
  }

  void check_clashes(const Dialect& dialect) const {
    const std::string& delimiter = dialect.delimiter;
    const auto has = [](std::string_view text, std::string_view bytes) {
      return text.find_first_of(bytes) != std::string_view::npos;
    };
    for (const auto& [what, value] : {std::pair{"delimiter", delimiter},
                                      {"quote", {dialect.quote}},
                                      {"escape", {dialect.escape}}}) {
      if (!has(value, "\r\n")) continue;
      throw bad_copy_option(fmt::format("COPY {} cannot be newline or carriage return", what));
    }
    if (has(*dialect.null, "\r\n")) {
      throw bad_copy_option("COPY null representation cannot use newline or carriage return");
    }
    if (!is_csv_ && has(delimiter, "\\.abcdefghijklmnopqrstuvwxyz0123456789")) {
      throw bad_copy_option(fmt::format("COPY delimiter cannot be \"{}\"", delimiter));
    }
    if (is_csv_ && delimiter[0] == dialect.quote) {
      throw bad_copy_option("COPY delimiter and quote must be different");
    }
    if (has(*dialect.null, delimiter)) {
      throw bad_copy_option("COPY delimiter character must not appear in the NULL specification");
    }
    if (is_csv_ && has(*dialect.null, {&dialect.quote, 1})) {
      throw bad_copy_option("CSV quote character must not appear in the NULL specification");
    }
  }

  std::vector<bool> column_set(const std::string& name, bool is_for_reading) const {
    std::vector<bool> chosen(columns_.size());
    const auto found = given_.find(name);
    if (found == given_.end()) return chosen;
    if (is_for_reading != is_from_) {
      throw Error(is_from_ ? sqlstate::feature_not_supported : sqlstate::invalid_parameter_value,
                  fmt::format("COPY {} cannot be used with COPY {}", in_capitals(name),
                              is_from_ ? "FROM" : "TO"));
    }
    for (const std::string& wanted : found->second->values) {
      const auto column = std::ranges::find(columns_, wanted, &Field::name);
      if (wanted == "*") {
        chosen.assign(chosen.size(), true);
      } else if (column != columns_.end()) {
        chosen[column - columns_.begin()] = true;
      } else {
        throw Error(
            sqlstate::invalid_column_reference,
            fmt::format("{} column \"{}\" not referenced by COPY", in_capitals(name), wanted));
      }
    }
    return chosen;
  }

  bool is_from_;
  bool is_csv_ = false;
  std::span<const Field> columns_;
  std::map<std::string, const syntax::Option*> given_;
};

}  // namespace

CopyOptions check_copy_options(const syntax::Copy& copy, std::span<const Field> columns) {
  return CopyOptionChecker(copy, columns).check();
}

std::optional<ReadOptions> inferring_options(const syntax::Copy& copy) {
  constexpr std::array<std::string_view, 6> formats{"auto", "tsv",   "edges",
                                                    "json", "jsonl", "xlsx"};
  const auto format = std::ranges::find(copy.options, "format", &syntax::Option::name);
  if (format == copy.options.end() || format->values.size() != 1 ||
      std::ranges::find(formats, format->values[0]) == formats.end()) {
    return std::nullopt;
  }
  ReadOptions options;
  for (const syntax::Option& option : copy.options) {
    set_read_option(options, option.name == "null" ? "null_text" : option.name,
                    option.values.empty() ? "true" : option.values[0]);
  }
  return options;
}

}  // namespace kleene::engine::inline database
