#include "shell/script/preamble.h"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "shell/script/tokens.h"

namespace kleene::shell {

void Preamble::note(std::string_view sql, const Result& result) {
  const auto is_any = [](std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
  };
  const std::string verb = take_keyword(sql);
  if (verb == "create" || verb == "alter") {
    const std::string kind = take_keyword(sql);
    if (verb == "create" && kind == "database") start = definitions;
    if (!is_any(kind, {"database", "role", "user", "group", "tablespace"})) ++definitions;
    return;
  }
  std::string_view tag = result.command();
  tag = tag.substr(0, tag.find(' '));
  const bool is_select_into = tag == "SELECT" && !result.returns_rows();
  if (is_select_into || is_any(tag, {"INSERT", "UPDATE", "MERGE", "COPY", "CALL"})) ++definitions;
}

}  // namespace kleene::shell
