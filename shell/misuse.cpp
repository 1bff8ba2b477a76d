#include "shell/misuse.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <initializer_list>

#include "kleene/database.h"
#include "shell/commands/dispatch.h"
#include "shell/script/scalars.h"
#include "shell/script/tokens.h"
#include "shell/terminal/subprocess.h"

namespace kleene::shell {
namespace {

bool has_extension(const std::string& name, std::initializer_list<std::string_view> extensions) {
  std::filesystem::path path = in_lower_case(name);
  if (path.extension() == ".gz") path = path.stem();
  return std::ranges::count(extensions, path.extension().string()) > 0;
}

bool is_named_as_data(const std::string& name) {
  return has_extension(name, {".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xlsx",
                              ".parquet", ".edges", ".mtx", ".facts"});
}

bool is_well_formed(std::string_view sql) {
  try {
    Database(Options{.threads = 1, .file_access = false})
        .connect()
        .prepare(sql.substr(0, Splitter().find_end(sql).value_or(sql.size())));
    return true;
  } catch (const Error& error) {
    return error.sqlstate.starts_with("0A") || error.sqlstate.starts_with("3F") ||
           (error.sqlstate.starts_with("42") && error.sqlstate != "42601");
  }
}

// "copy of graph", "commit" and "table one.db" are names of files. A query with a typo is not.
bool reads_as_statement(const std::string& text) {
  if (text.starts_with('\\')) return find_command(text) != nullptr;
  if (text.find_first_of(" \t\n(*;") == std::string::npos) return false;
  if (has_extension(text, {".db", ".kleene", ".sqlite"})) return false;
  std::string_view rest = text;
  const std::string verb = take_keyword(rest);
  if (verb.empty()) return false;
  const bool is_query = verb == "select" || (verb == "with" && take_keyword(rest) == "recursive");
  return (is_query && rest.find_first_of(" \t\n(*") == 0) || is_well_formed(text);
}

std::string as_typed(const std::string& word) {
  const auto is_plain = [](unsigned char byte) {
    return std::isalnum(byte) != 0 || byte > 127 || byte == '.' || byte == '/' || byte == '_' ||
           byte == '-';
  };
  return std::ranges::all_of(word, is_plain) ? word : shell_word(word);
}

std::string hint_for_data(const std::string& name) {
  return "To query a data file, use: kleene --table t=" + as_typed(name);
}

// Empty unless the name is that of a script, a program or a data file.
std::string hint_by_extension(const std::string& name) {
  if (has_extension(name, {".sql"})) return "To run a script, use: kleene -f " + as_typed(name);
  if (has_extension(name, {".dl"})) return "To run a program, use: kleene run " + as_typed(name);
  return is_named_as_data(name) ? hint_for_data(name) : "";
}

}  // namespace

std::optional<Error> mistaken_database(const std::string& name) {
  std::error_code missing;
  const std::uintmax_t size = std::filesystem::file_size(name, missing);
  if (name.empty() || (!missing && size > 0)) return std::nullopt;
  Error error("42809", fmt::format("\"{}\" is not a Kleene database", name));
  error.hint = hint_for_statement(name);
  if (error.hint.empty()) error.hint = hint_by_extension(name);
  if (error.hint.empty()) return std::nullopt;
  error.detail = "A database of that name is created only with -c or -f.";
  return error;
}

std::string hint_for_file(const std::string& name, const Error& error) {
  if (error.sqlstate != "42809" && error.sqlstate != "42501") return "";
  const std::string hint = hint_by_extension(name);
  std::error_code missing;
  const bool is_other_file = error.sqlstate == "42809" &&
                             !has_extension(name, {".db", ".sqlite"}) &&
                             std::filesystem::is_regular_file(name, missing);
  return hint.empty() && is_other_file ? hint_for_data(name) : hint;
}

std::string hint_for_statement(const std::string& word) {
  if (!reads_as_statement(word)) return "";
  return fmt::format("To run a statement, use: kleene -c {}", shell_word(word));
}

}  // namespace kleene::shell
