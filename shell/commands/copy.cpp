// The command \copy.
#include <fmt/core.h>

#include <algorithm>

#include "kleene/script.h"
#include "shell/commands/objects.h"
#include "shell/script/paths.h"
#include "shell/script/tokens.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

// The part of \copy's arguments from the file's name on.
std::string_view from_copied_file(std::string_view text) {
  int depth = 0;
  for (std::string_view token; !(token = first_token(text)).empty();) {
    text = after(text, token);
    depth += token == "(" ? 1 : token == ")" ? -1 : 0;
    const std::string word = token[0] == '"' ? "" : unquote_name(token);
    if (depth == 0 && (word == "from" || word == "to")) {
      return text.substr(std::min(text.find_first_not_of(" \t"), text.size()));
    }
  }
  return {};
}

}  // namespace

// The database is in this process, so \copy is COPY with a file name that needs no quotes.
void copy_rows(Shell& shell, const CommandArguments& arguments) {
  const Substitution substituted(arguments.text, shell.settings.variables);
  const std::string_view text = substituted.text();
  const std::string_view rest = from_copied_file(text);
  if (rest.empty()) throw Error("42601", "\\copy needs FROM or TO, and a file");
  const std::string_view name = rest.substr(0, rest.find_first_of(" \t;("));
  const std::string word = unquote_name(name);
  std::string file = quote_literal(expand_home(name));
  if (name.starts_with("'~")) {
    const std::string_view home = name.substr(1, name.find_first_of("/'", 1) - 1);
    file = "'";
    for (const char byte : expand_home(home)) file.append(byte == '\'' ? 2 : 1, byte);
    file += after(name, home);
  } else if (name.starts_with('\'') || word == "stdin" || word == "stdout" || word == "program") {
    file = name;
  } else if (word == "pstdin") {
    file = quote_literal(input_path("-"));
  } else if (word == "pstdout") {
    file = "stdout";
  }
  shell.execute(fmt::format("COPY {}{}{}", text.substr(0, text.size() - rest.size()), file,
                            after(rest, name)));
}

}  // namespace kleene::shell
