#include "database/statements/script_text.h"

#include "sql/syntax/parser.h"
#include "sql/text/tokens.h"
#include "values/error.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

// White space and comments.
void append_gap(std::string_view gap, std::string& out) {
  for (std::size_t i = 0; i < gap.size(); ++i) {
    if (!gap.substr(i).starts_with("\r\n")) out += gap[i] == '\r' ? '\n' : gap[i];
  }
}

// E'a' may go on, a line later, with 'b\'c', which alone would end at its second quote.
bool needs_escapes(const SqlToken& token) {
  if (token.kind != SqlToken::Kind::string && token.kind != SqlToken::Kind::quoted_name) {
    return false;
  }
  const bool has_escapes = ascii_lower(token.text[0]) == 'e';
  return token.text.find_first_of(has_escapes ? "\r\n" : "\r") != std::string_view::npos;
}

// As E'...' or as U&"...", on one line.
std::string with_escapes(std::string_view value, bool is_name) {
  const char quote = is_name ? '"' : '\'';
  std::string text = is_name ? "U&\"" : "E'";
  for (const char byte : value) {
    if (byte == '\r') {
      text += is_name ? "\\000D" : "\\r";
    } else if (byte == '\n') {
      text += is_name ? "\\000A" : "\\n";
    } else {
      text.append(byte == quote || byte == '\\' ? 2 : 1, byte);
    }
  }
  return text + quote;
}

// `written` is one string or quoted name, with its UESCAPE clause if it has one.
std::string respelled(std::string_view written) {
  if (ascii_lower(written[0]) == 'n') return "NCHAR " + respelled(written.substr(1));
  const syntax::Expr parsed = syntax::parse_expression(written);
  if (const auto* name = parsed.as<syntax::ColumnRef>()) return with_escapes(name->names[0], true);
  if (const auto* string = parsed.as<syntax::Literal>()) return with_escapes(string->text, false);
  throw unsupported("dumping a constant of this form");
}

}  // namespace

std::string script_text(std::string_view sql) {
  const TokenList tokens(sql);
  std::string out;
  std::size_t copied = 0;
  for (std::size_t place = 0; place < tokens.size(); ++place) {
    const SqlToken& token = tokens[place];
    const SqlToken& before = tokens[place - 1];
    const bool touches = place > 0 && before.end() == token.offset;
    append_gap(sql.substr(copied, token.offset - copied), out);
    if (needs_escapes(token)) {
      const std::size_t first = place;
      if (ascii_lower(token.text[0]) == 'u' && tokens[place + 1].is("uescape")) place += 2;
      // The prefix must not run into the token before.
      if (touches && (before.kind != SqlToken::Kind::punctuation || before.is(":"))) out += ' ';
      out += respelled(tokens.text(first, place + 1));
    } else {
      if (touches && before.is(":") && token.kind != SqlToken::Kind::punctuation) out += ' ';
      out += token.text;
    }
    copied = tokens[place].end();
  }
  append_gap(sql.substr(copied), out);
  return out;
}

}  // namespace kleene::engine::inline database
