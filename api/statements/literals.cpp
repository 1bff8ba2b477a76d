#include "api/statements/literals.h"

#include <charconv>
#include <cstdint>
#include <utility>

#include "sql/text/tokens.h"

namespace kleene::engine {
namespace {

using TokenKind = SqlToken::Kind;

bool ends_operand(const SqlToken& token) {
  return token.kind == TokenKind::end ||
         token.is_any({",", ")", ";", "and", "or", "where", "returning", "order", "group", "limit",
                       "union"});
}

// The type that PostgreSQL gives a number written in plain decimal.
std::optional<Type> number_type(std::string_view text) {
  if (text.find_first_not_of("-0123456789.") != std::string_view::npos) return std::nullopt;
  std::int64_t value = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), value);
  if (failure != std::errc() || end != text.end()) return TypeId::numeric;
  return std::in_range<std::int32_t>(value) ? TypeId::int4 : TypeId::int8;
}

// Adds the literal that starts at `tokens[first]`, if there is one, and returns how many tokens it
// has.
std::size_t take_literal(const std::vector<SqlToken>& tokens, std::size_t first, Template& made) {
  const bool negative = tokens[first].is("-");
  const std::size_t last = first + (negative ? 1 : 0);
  const SqlToken& token = tokens[last];
  if (token.kind == TokenKind::end || !ends_operand(tokens[last + 1])) return 0;

  if (token.kind == TokenKind::number) {
    std::string text = (negative ? "-" : "") + std::string(token.text);
    const std::optional<Type> type = number_type(text);
    if (!type) return 0;
    made.types.push_back(*type);
    made.texts.push_back(std::move(text));
  } else if (token.kind == TokenKind::string && !negative && token.text.front() == '\'') {
    const std::string_view text = token.text.substr(1, token.text.size() - 2);
    if (text.find('\'') != std::string_view::npos) return 0;
    made.types.emplace_back(TypeId::unknown);
    made.texts.emplace_back(text);
  } else {
    return 0;
  }
  return last - first + 1;
}

}  // namespace

std::optional<Template> make_template(std::string_view sql) {
  if (!next_token(sql, 0).is_any({"select", "insert", "delete", "update", "with"})) {
    return std::nullopt;
  }
  const std::vector<SqlToken> tokens = tokenize(sql);
  Template made;
  std::size_t copied = tokens.front().offset;
  int depth = 0;
  bool in_values = false;
  for (std::size_t i = 0; tokens[i].kind != TokenKind::end; ++i) {
    const SqlToken& token = tokens[i];
    // A statement that reads a file must be compiled only once, since the file may be a pipe.
    if (token.kind == TokenKind::parameter || token.is("read_csv") || token.is("read_json")) {
      return std::nullopt;
    }
    // Rewrites must see the values that a row number or a cycle mark is compared with.
    if (token.is_any({"row_number", "cycle"})) return std::nullopt;
    if (token.is("(") || token.is("[")) ++depth;
    if (token.is(")") || token.is("]")) --depth;
    if (depth == 0 && token.kind == TokenKind::word) {
      in_values = token.is("values") && tokens.front().is("insert");
    }
    const bool starts_item = in_values && depth == 1 && (token.is("(") || token.is(","));
    if (!starts_item && !token.is("=")) continue;
    const std::size_t length = take_literal(tokens, i + 1, made);
    if (length == 0) continue;
    made.sql.append(sql.substr(copied, token.end() - copied));
    made.sql.append(" $").append(std::to_string(made.types.size())).append(" ");
    i += length;
    copied = tokens[i].end();
  }
  made.sql.append(sql.substr(copied));
  if (made.types.empty()) return std::nullopt;
  return made;
}

}  // namespace kleene::engine
