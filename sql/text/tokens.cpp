#include "sql/text/tokens.h"

#include <charconv>
#include <utility>

#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t never_closed = std::string_view::npos;
constexpr std::size_t max_name_bytes = 63;

bool starts_word(char c) {
  return (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z') || c == '_' || (c & 0x80) != 0;
}
bool continues_tag(char c) { return starts_word(c) || is_ascii_digit(c); }
bool continues_word(char c) { return continues_tag(c) || c == '$'; }
bool continues_digits(char c) { return is_ascii_digit(c) || c == '_'; }
bool is_operator_symbol(char c) {
  return std::string_view("+-*/<>=~!@#%^&|`?").find(c) != std::string_view::npos;
}

// Each `..._end` member gives the offset past what starts at `start`, or `never_closed`.
class Scanner {
 public:
  explicit Scanner(std::string_view sql) : sql_(sql) {}

  SqlToken token(std::size_t start) const {
    while (true) {
      start = skip(start, is_ascii_space);
      if (starts(start, "--")) {
        start = line_end(start);
      } else if (starts(start, "/*") && comment_end(start) != never_closed) {
        start = comment_end(start);
      } else {
        break;
      }
    }
    if (start >= sql_.size()) return {Kind::end, {}, sql_.size()};
    const auto [kind, end] = classify(start);
    return {end == never_closed ? Kind::unterminated : kind, sql_.substr(start, end - start),
            start};
  }

 private:
  using Kind = SqlToken::Kind;

  char at(std::size_t offset) const { return offset < sql_.size() ? sql_[offset] : '\0'; }
  bool starts(std::size_t offset, const char (&pair)[3]) const {
    return at(offset) == pair[0] && at(offset + 1) == pair[1];
  }
  std::size_t skip(std::size_t offset, bool (*test)(char)) const {
    while (test(at(offset))) ++offset;
    return offset;
  }

  std::pair<Kind, std::size_t> classify(std::size_t start) const {
    const char first = ascii_lower(at(start));
    const char second = at(start + 1);
    if (is_ascii_digit(first) || (first == '.' && is_ascii_digit(second))) {
      return {Kind::number, number_end(start)};
    }
    if (first == '\'') return {Kind::string, string_end(start, false)};
    if (first == '"') return {Kind::quoted_name, quoted_end(start, false)};
    if (second == '\'' && (first == 'e' || first == 'b' || first == 'x' || first == 'n')) {
      return {Kind::string, string_end(start + 1, first == 'e')};
    }
    if (first == 'u' && starts(start + 1, "&'")) {
      return {Kind::string, string_end(start + 2, false)};
    }
    if (first == 'u' && starts(start + 1, "&\"")) {
      return {Kind::quoted_name, quoted_end(start + 2, false)};
    }
    if (starts_word(first)) return {Kind::word, skip(start, continues_word)};
    if (first == '$') return classify_dollar(start);
    if (starts(start, "/*")) return {Kind::unterminated, never_closed};
    if (is_operator_symbol(first)) return {Kind::operator_, operator_end(start)};
    return {Kind::punctuation, start + (starts(start, "::") ? 2 : 1)};
  }

  std::pair<Kind, std::size_t> classify_dollar(std::size_t start) const {
    if (is_ascii_digit(at(start + 1))) return {Kind::parameter, skip(start + 1, is_ascii_digit)};
    const std::size_t tag_end = skip(start + 1, continues_tag);
    if (at(tag_end) != '$') return {Kind::punctuation, start + 1};
    const std::string_view tag = sql_.substr(start, tag_end + 1 - start);
    const std::size_t closing = sql_.find(tag, tag_end + 1);
    return {Kind::string, closing == never_closed ? closing : closing + tag.size()};
  }

  std::size_t line_end(std::size_t start) const {
    return std::min(sql_.find_first_of("\r\n", start), sql_.size());
  }

  std::size_t comment_end(std::size_t start) const {
    std::size_t depth = 0;
    while (start < sql_.size()) {
      if (starts(start, "/*")) {
        ++depth;
        start += 2;
      } else if (starts(start, "*/")) {
        start += 2;
        if (--depth == 0) return start;
      } else {
        ++start;
      }
    }
    return never_closed;
  }

  std::size_t quoted_end(std::size_t start, bool has_escapes) const {
    const char quote = at(start);
    for (std::size_t next = start + 1; next < sql_.size(); ++next) {
      if (has_escapes && sql_[next] == '\\') {
        ++next;
      } else if (sql_[next] == quote) {
        if (at(next + 1) != quote) return next + 1;
        ++next;
      }
    }
    return never_closed;
  }

  // Strings with only white space between them, a line break included, are one string.
  std::size_t string_end(std::size_t start, bool has_escapes) const {
    while (true) {
      const std::size_t end = quoted_end(start, has_escapes);
      if (end == never_closed) return end;
      start = skip(end, is_ascii_space);
      while (starts(start, "--")) start = skip(line_end(start), is_ascii_space);
      if (at(start) != '\'' ||
          sql_.substr(end, start - end).find_first_of("\r\n") == never_closed) {
        return end;
      }
    }
  }

  // Letters that follow are part of the token: they are digits of another base, or an error.
  std::size_t number_end(std::size_t start) const {
    std::size_t end = skip(start, continues_digits);
    if (at(end) == '.' && at(end + 1) != '.') end = skip(end + 1, continues_digits);
    if (ascii_lower(at(end)) == 'e' && (at(end + 1) == '+' || at(end + 1) == '-')) end += 2;
    return skip(end, continues_tag);
  }

  // An operator ends in + or - only if it has a symbol that the SQL standard's operators lack.
  std::size_t operator_end(std::size_t start) const {
    constexpr std::size_t longest = max_name_bytes + 1;
    std::size_t end = start + 1;
    while (end - start < longest && is_operator_symbol(at(end)) && !starts(end, "--") &&
           !starts(end, "/*")) {
      ++end;
    }
    if (sql_.substr(start, end - start).find_first_of("~!@#%^&|`?") != never_closed) return end;
    while (end - start > 1 && (at(end - 1) == '+' || at(end - 1) == '-')) --end;
    return end;
  }

  std::string_view sql_;
};

// Replaces the escapes of U&"...": \\, \XXXX and \+XXXXXX. What is malformed stays.
std::string without_unicode_escapes(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const std::size_t start = text.starts_with("\\+") ? 2 : 1;
    const std::size_t end = start == 2 ? 8 : 5;
    std::int32_t code = 0;
    const bool is_escape =
        text[0] == '\\' && text.size() >= end &&
        std::from_chars(&text[start], text.data() + end, code, 16).ptr == text.data() + end &&
        code > 0 && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    if (is_escape) {
      append_utf8(code, plain);
      text.remove_prefix(end);
    } else {
      plain += text[0];
      text.remove_prefix(text.starts_with("\\\\") ? 2 : 1);
    }
  }
  return plain;
}

std::string folded_text(const SqlToken& token) {
  return token.kind == SqlToken::Kind::word ? token.name() : std::string(token.text);
}

}  // namespace

bool SqlToken::is(std::string_view spelling) const {
  return text.size() == spelling.size() &&
         std::equal(text.begin(), text.end(), spelling.begin(),
                    [](char written, char wanted) { return ascii_lower(written) == wanted; });
}

bool SqlToken::is_any(std::initializer_list<std::string_view> spellings) const {
  return std::any_of(spellings.begin(), spellings.end(),
                     [this](std::string_view spelling) { return is(spelling); });
}

std::string SqlToken::name() const {
  std::string name;
  if (kind == Kind::quoted_name) {
    for (std::size_t i = text.find('"') + 1; i + 1 < text.size(); i += text[i] == '"' ? 2 : 1) {
      name += text[i];
    }
    if (text[0] != '"') name = without_unicode_escapes(name);
  } else {
    for (const char c : text) name += ascii_lower(c);
  }
  return clip_name(std::move(name));
}

bool SpelledBefore::operator()(std::span<const SqlToken> left,
                               std::span<const SqlToken> right) const {
  if (left.size() != right.size()) return left.size() < right.size();
  return std::ranges::lexicographical_compare(left, right, {}, folded_text, folded_text);
}

std::string clip_name(std::string name, std::size_t reserved) {
  std::size_t length = max_name_bytes - reserved;
  if (name.size() <= length) return name;
  while (length > 0 && !starts_character(name[length])) --length;
  name.resize(length);
  return name;
}

SqlToken next_token(std::string_view sql, std::size_t offset) {
  const SqlToken token = Scanner(sql).token(offset);
  count_work(16 + token.text.size());
  return token;
}

std::vector<SqlToken> tokenize(std::string_view sql) {
  std::vector<SqlToken> tokens{next_token(sql, 0)};
  while (tokens.back().kind != SqlToken::Kind::end) {
    if (tokens.size() == tokens.capacity()) {
      require_room_if_large(2 * tokens.size() * sizeof(SqlToken));
    }
    tokens.push_back(next_token(sql, tokens.back().end()));
  }
  return tokens;
}

TokenList::TokenList(std::string_view sql)
    : sql_(sql), tokens_(tokenize(sql)), after_(tokens_.size(), size()) {
  std::vector<std::size_t> open;
  for (std::size_t place = 0; place < size(); ++place) {
    count_work(4);
    if (tokens_[place].is_any({"(", "["})) {
      open.push_back(place);
      continue;
    }
    after_[place] = place + 1;
    if (!open.empty() && tokens_[place].is_any({")", "]"})) {
      after_[open.back()] = place + 1;
      open.pop_back();
    }
  }
}

bool TokenList::spells(std::size_t place, std::initializer_list<std::string_view> spellings) const {
  return std::all_of(spellings.begin(), spellings.end(),
                     [&](std::string_view spelling) { return (*this)[place++].is(spelling); });
}

std::size_t TokenList::find(std::size_t place, std::string_view spelling) const {
  while (place < size() && !tokens_[place].is_any({spelling, ")", "]", ";"})) place = skip(place);
  return place;
}

std::size_t TokenList::place_of(std::size_t offset) const {
  const auto is_before = [offset](const SqlToken& token) { return token.offset < offset; };
  return std::partition_point(tokens_.begin(), tokens_.end(), is_before) - tokens_.begin();
}

std::string_view TokenList::text(std::size_t first, std::size_t last) const {
  if (first >= last) return {};
  return sql_.substr((*this)[first].offset, (*this)[last - 1].end() - (*this)[first].offset);
}

}  // namespace kleene::engine::inline sql
