#include "shell/completion.h"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "kleene/script.h"
#include "shell/commands/dispatch.h"
#include "shell/formats/printer.h"
#include "shell/script/paths.h"

namespace kleene::shell {
namespace {

using Words = std::vector<std::string>;

std::string in_capitals(std::string_view text) {
  std::string capitals;
  for (const unsigned char byte : text) capitals += static_cast<char>(std::toupper(byte));
  return capitals;
}

// The end of `text`, after the last of `separators`.
std::string_view last_part(std::string_view text, std::string_view separators) {
  return text.substr(text.find_last_of(separators) + 1);
}

std::string_view last_word(std::string_view text) {
  return last_part(text, " \t\n()[],;.:+-*/<>=|!%");
}

Completions matching(std::string_view word, Words choices) {
  const std::string wanted = in_capitals(word);
  std::erase_if(
      choices, [&](const std::string& choice) { return !in_capitals(choice).starts_with(wanted); });
  std::ranges::sort(choices);
  choices.erase(std::unique(choices.begin(), choices.end()), choices.end());
  return {word.size(), std::move(choices)};
}

Completions complete_path(std::string_view path) {
  const std::string_view name = last_part(path, "/");
  const std::string folder = expand_home(path.substr(0, path.size() - name.size()));
  Words names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       entry != end; entry.increment(error)) {
    const std::string found = entry->path().filename();
    if (found.starts_with('.') && name.empty()) continue;
    names.push_back(entry->is_directory(error) ? found + '/' : found);
  }
  return matching(name, std::move(names));
}

// One that its name alone would not find has its schema in front.
Words object_names(std::span<const CatalogEntry> objects) {
  Words names;
  for (const CatalogEntry& object : objects) {
    if (!object.has_rows()) continue;
    const std::string schema = object.is_visible ? "" : quote_name(object.schema) + '.';
    names.push_back(schema + quote_name(object.name));
  }
  return names;
}

// What may follow `qualifier` and a dot: the columns of that object, or the objects of that schema.
// If it is neither, the columns of all objects.
Words member_names(std::span<const CatalogEntry> objects, std::string_view qualifier) {
  const std::string owner = unquote_name(qualifier);
  Words members;
  Words all_columns;
  for (const CatalogEntry& object : objects) {
    if (!object.has_rows()) continue;
    if (object.schema == owner) members.push_back(quote_name(object.name));
    for (const Column& column : object.columns) {
      (object.name == owner ? members : all_columns).push_back(quote_name(column.name));
    }
  }
  return members.empty() ? all_columns : members;
}

Completions complete_sql(std::string_view text, std::span<const CatalogEntry> objects) {
  if (std::ranges::count(text, '\'') % 2 == 1) return complete_path(last_part(text, "'"));
  const std::string_view word = last_word(text);
  text.remove_suffix(word.size());
  if (text.ends_with('.')) {
    return matching(word, member_names(objects, last_word(text.substr(0, text.size() - 1))));
  }
  text = text.substr(0, text.find_last_not_of(" \t\n") + 1);
  const std::string previous = in_capitals(last_word(text));
  Words choices = object_names(objects);
  for (const char* keyword :
       {"FROM", "JOIN", "INTO", "UPDATE", "TABLE", "COPY", "\\COPY", "\\WHY"}) {
    if (previous == keyword) return matching(word, std::move(choices));
  }
  // A statement starts with a keyword. Elsewhere the user's own names come first.
  if (!text.empty() && !text.ends_with(';')) {
    std::ranges::move(member_names(objects, ""), std::back_inserter(choices));
    Completions names = matching(word, std::move(choices));
    if (!names.choices.empty()) return names;
  }
  choices = keywords();
  if (word.empty() || std::islower(static_cast<unsigned char>(word[0])) == 0) {
    std::ranges::transform(choices, choices.begin(), in_capitals);
  }
  return matching(word, std::move(choices));
}

}  // namespace

Completions complete(std::string_view before_cursor, std::span<const CatalogEntry> objects) {
  if (!before_cursor.starts_with('\\')) return complete_sql(before_cursor, objects);
  const std::string_view word = last_part(before_cursor, " '");
  Words choices;
  if (word.size() == before_cursor.size()) {
    for (const Command& command : commands()) {
      if (!command.help.empty()) choices.push_back('\\' + std::string(command.name));
    }
    return matching(word, std::move(choices));
  }
  const Command* command = find_command(before_cursor);
  switch (command == nullptr ? Command::Takes::words : command->takes) {
    case Command::Takes::file:
    case Command::Takes::target:
      return complete_path(word);
    case Command::Takes::object:
    case Command::Takes::pattern:
      return matching(word, object_names(objects));
    case Command::Takes::option:
      for (const PrintOption& option : print_options()) choices.emplace_back(option.name);
      return matching(word, std::move(choices));
    case Command::Takes::format:
      for (const Format& format : formats()) choices.emplace_back(format.name);
      return matching(word, std::move(choices));
    case Command::Takes::sql:
      return complete_sql(before_cursor, objects);
    case Command::Takes::words:
    case Command::Takes::values:
    case Command::Takes::text:
      break;
  }
  return {};
}

}  // namespace kleene::shell
