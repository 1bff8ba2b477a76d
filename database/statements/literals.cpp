#include "database/statements/literals.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "sql/text/tokens.h"
#include "storage/formats/encoding.h"

namespace kleene::engine::inline database {
namespace {

// It stands before a literal's type in a key. No statement that compiles holds this byte.
constexpr char literal_mark = '\0';

bool is_plain_number(const SqlToken& token) {
  return token.kind == SqlToken::Kind::number &&
         token.text.find_first_not_of("0123456789.") == std::string_view::npos &&
         std::ranges::count(token.text, '.') <= 1;
}

std::optional<syntax::Literal> plain_string(const SqlToken& token) {
  if (token.kind != SqlToken::Kind::string || token.text.front() != '\'') return std::nullopt;
  std::string_view rest = token.text.substr(1, token.text.size() - 2);
  std::string text;
  for (std::size_t quote = rest.find('\''); quote != std::string_view::npos;
       quote = rest.find('\'')) {
    if (!rest.substr(quote).starts_with("''")) return std::nullopt;  // It goes on in another line.
    text.append(rest.substr(0, quote + 1));
    rest.remove_prefix(quote + 2);
  }
  text.append(rest);
  return syntax::Literal{syntax::Literal::Kind::string, std::move(text)};
}

}  // namespace

StatementShape shape_of(std::string_view sql) {
  if (sql.find(literal_mark) != std::string_view::npos ||
      valid_utf8_prefix(sql).size != sql.size()) {
    return {std::string(sql)};
  }
  StatementShape shape;
  shape.key.reserve(sql.size());
  std::size_t copied = 0;
  SqlToken previous;
  for (SqlToken token = next_token(sql, 0); token.kind != SqlToken::Kind::end;
       previous = token, token = next_token(sql, token.end())) {
    if (token.kind == SqlToken::Kind::parameter) return {std::string(sql)};
    std::size_t start = token.offset;
    std::optional<syntax::Literal> literal = plain_string(token);
    if (is_plain_number(token)) {
      // If the sign turns out to be a subtraction, no literal starts there, and none is lifted.
      if (previous.text == "-" && previous.end() == start) --start;
      literal = {syntax::Literal::Kind::number,
                 std::string(sql.substr(start, token.end() - start))};
    }
    if (!literal) continue;
    shape.key.append(sql.substr(copied, start - copied));
    shape.key += literal_mark;
    shape.key += static_cast<char>(type_as_written(*literal));
    shape.literals.push_back({static_cast<int>(start), std::move(*literal)});
    copied = token.end();
  }
  shape.key.append(sql.substr(copied));
  return shape;
}

}  // namespace kleene::engine::inline database
