#include "shell/script/name_pattern.h"

#include <fmt/core.h>

#include <cctype>
#include <utility>

#include "kleene/error.h"
#include "shell/script/scalars.h"

namespace kleene::shell {
namespace {

std::string matching_whole_name(std::string_view part) {
  return part.empty() ? "" : fmt::format("^({})$", part);
}

}  // namespace

NamePattern::NamePattern(std::string_view text) {
  std::string part;
  bool is_quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char byte = text[i];
    if (is_quoted && text.substr(i).starts_with("\"\"")) {
      part += text[++i];
    } else if (byte == '"') {
      is_quoted = !is_quoted;
    } else if (is_quoted || byte == '$' || text.substr(i).starts_with("[]")) {
      if (std::ispunct(static_cast<unsigned char>(byte)) != 0) part += '\\';
      part += byte;
    } else if (byte == '.') {
      if (schema) throw Error("42601", fmt::format("the pattern {} has too many dots", text));
      schema = matching_whole_name(std::exchange(part, {}));
    } else {
      part += byte == '*' ? ".*" : byte == '?' ? "." : in_lower_case({&byte, 1});
    }
  }
  name = matching_whole_name(part);
}

}  // namespace kleene::shell
