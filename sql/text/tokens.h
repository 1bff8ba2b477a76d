// Cuts SQL text into tokens by PostgreSQL 18's rules. What is malformed is left for the parser to
// report, so only a running call's timeout or memory limit can make it fail.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine::inline sql {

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
  bool is_any(std::initializer_list<std::string_view> spellings) const;
  bool is_name() const { return kind == Kind::word || kind == Kind::quoted_name; }
  // The name that a word or a quoted name stands for.
  std::string name() const;
  std::size_t end() const { return offset + text.size(); }

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t offset = 0;
};

// An order in which runs of tokens are equivalent if they differ only in the case of their words.
struct SpelledBefore {
  bool operator()(std::span<const SqlToken> left, std::span<const SqlToken> right) const;
};

// Cuts a name to PostgreSQL's 63 bytes, less `reserved`, between characters.
std::string clip_name(std::string name, std::size_t reserved = 0);

// The first token at or after `offset`, past white space and comments.
SqlToken next_token(std::string_view sql, std::size_t offset);

// Every token, and then one of kind `end`.
std::vector<SqlToken> tokenize(std::string_view sql);

// The tokens of a text that outlives them, with their brackets paired.
class TokenList {
 public:
  explicit TokenList(std::string_view sql);

  std::string_view sql() const { return sql_; }
  std::size_t size() const { return tokens_.size() - 1; }
  // Any place outside the list holds the `end` token.
  const SqlToken& operator[](std::size_t place) const { return tokens_[std::min(place, size())]; }

  // Whether these words or symbols stand in a row from `place` on.
  bool spells(std::size_t place, std::initializer_list<std::string_view> spellings) const;
  // The place after the token, or after the whole bracket that it opens.
  std::size_t skip(std::size_t place) const { return after_[std::min(place, size())]; }
  // The first `spelling` from `place` on, outside brackets. Failing that, the bracket or semicolon
  // that ends the stretch.
  std::size_t find(std::size_t place, std::string_view spelling) const;
  // The place of the first token that starts at or after `offset`.
  std::size_t place_of(std::size_t offset) const;
  // From token `first` up to, and without, token `last`.
  std::string_view text(std::size_t first, std::size_t last) const;
  std::span<const SqlToken> between(std::size_t first, std::size_t last) const {
    return std::span(tokens_).subspan(first, last - first);
  }

 private:
  std::string_view sql_;
  std::vector<SqlToken> tokens_;
  std::vector<std::size_t> after_;
};

}  // namespace kleene::engine::inline sql
