#include "postgres/server/text.h"

namespace kleene::postgres {
namespace {

void escape_for_copy(std::string& text, std::size_t start) {
  constexpr std::string_view specials = "\\\b\f\n\r\t\v";
  constexpr std::string_view letters = "\\bfnrtv";
  if (text.find_first_of(specials, start) == std::string::npos) return;
  const std::string plain = text.substr(start);
  text.resize(start);
  for (const char byte : plain) {
    const std::size_t special = specials.find(byte);
    if (special != std::string_view::npos) text += '\\';
    text += special != std::string_view::npos ? letters[special] : byte;
  }
}

}  // namespace

std::string identifier(std::string_view name) {
  std::string quoted = "\"";
  for (const char byte : name) quoted.append(byte == '"' ? 2 : 1, byte);
  return quoted + '"';
}

std::string identifier(const host::Name& name) {
  return (name.schema.empty() ? "" : identifier(name.schema) + '.') + identifier(name.name);
}

void add_item(std::string& list, std::string_view item) {
  list.append(list.empty() ? "" : ", ").append(item);
}

void ArrayText::add(std::string_view element) {
  elements_ += elements_.empty() ? "\"" : ",\"";
  for (const char byte : element) {
    if (byte == '"' || byte == '\\') elements_ += '\\';
    elements_ += byte;
  }
  elements_ += '"';
}

void append_copy_line(const Row& row, std::size_t width, std::string& out) {
  for (std::size_t column = 0; column < width; ++column) {
    if (column > 0) out += '\t';
    if (row.is_null(column)) {
      out += "\\N";
      continue;
    }
    const std::size_t start = out.size();
    row.append_text(column, out);
    escape_for_copy(out, start);
  }
  out += '\n';
}

}  // namespace kleene::postgres
