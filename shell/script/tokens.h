// Steps through SQL a token at a time, where the shell has to know what a statement is.
#pragma once

#include <string>
#include <string_view>

#include "kleene/script.h"

namespace kleene::shell {

// The text after `token`, which is a part of it.
inline std::string_view after(std::string_view text, std::string_view token) {
  return text.substr(token.data() + token.size() - text.data());
}

// Removes the first token of `sql` and returns it. It is empty at the end.
inline std::string_view take_token(std::string_view& sql) {
  const std::string_view token = first_token(sql);
  sql = token.empty() ? sql.substr(sql.size()) : after(sql, token);
  return token;
}

// The same, with a word in lower case. A quoted name keeps its quotes, so it equals no keyword.
inline std::string take_keyword(std::string_view& sql) {
  const std::string_view token = take_token(sql);
  return token.ends_with('"') ? std::string(token) : unquote_name(token);
}

}  // namespace kleene::shell
