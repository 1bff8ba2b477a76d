// Cuts SQL text into tokens by PostgreSQL 18's rules. It never fails: what is malformed is left for
// the parser to report.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine {

struct SqlToken {
  enum class Kind : std::uint8_t {
    end,
    word,  // A keyword, or a name without quotes.
    quoted_name,
    string,  // With its quotes and any prefix: 'a', E'a', $$a$$.
    number,
    parameter,
    operator_,
    punctuation,   // One of ( ) [ ] , ; . : or ::, or a stray character.
    unterminated,  // A string, a quoted name or a comment that runs to the end of the text.
  };

  // Whether it is this punctuation or operator, or this word (given in lower case) in any case.
  bool is(std::string_view spelling) const;
  bool is_name() const { return kind == Kind::word || kind == Kind::quoted_name; }
  // The name that a word or a quoted name stands for.
  std::string name() const;
  std::size_t end() const { return offset + text.size(); }

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t offset = 0;
};

// The first token at or after `offset`, past white space and comments.
SqlToken next_token(std::string_view sql, std::size_t offset);

// Every token, and then one of kind `end`.
std::vector<SqlToken> tokenize(std::string_view sql);

}  // namespace kleene::engine
