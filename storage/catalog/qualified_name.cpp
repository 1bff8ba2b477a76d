#include "storage/catalog/qualified_name.h"

#include <vector>

#include "values/text/ascii.h"
#include "values/text/quoting.h"

namespace kleene::engine::inline storage {

std::optional<QualifiedName> QualifiedName::parse(std::string_view written) {
  std::vector<std::string> parts(1);
  bool quoted = false;
  char previous = 0;
  for (const char c : trim_spaces(written)) {
    if (c == '"') {
      if (!quoted && previous == '"') parts.back() += c;
      quoted = !quoted;
    } else if (quoted) {
      parts.back() += c;
    } else if (c == '.') {
      parts.emplace_back();
    } else {
      parts.back() += ascii_lower({&c, 1});
    }
    previous = c;
  }
  if (parts.size() > 2) return std::nullopt;
  return QualifiedName{parts.size() == 2 ? parts.front() : "", parts.back()};
}

// No name holds a zero byte.
QualifiedName QualifiedName::from_key(std::string_view key) {
  const std::size_t gap = key.find('\0');
  if (gap == std::string_view::npos) return {.name = std::string(key)};
  return {std::string(key.substr(0, gap)), std::string(key.substr(gap + 1))};
}

QualifiedName QualifiedName::from_text(std::string_view text) {
  const std::size_t dot = text.find('.');
  if (dot == std::string_view::npos) return {"", std::string(text)};
  return {std::string(text.substr(0, dot)), std::string(text.substr(dot + 1))};
}

std::string QualifiedName::key() const {
  return schema == public_schema ? name : schema + '\0' + name;
}

std::string QualifiedName::text() const {
  return schema == public_schema || schema.empty() ? name : schema + '.' + name;
}

std::string QualifiedName::sql() const {
  return schema == public_schema ? sql_name(name) : sql_name(schema) + '.' + sql_name(name);
}

}  // namespace kleene::engine::inline storage
