// Respells PostgreSQL 18's syntax in that of PostgreSQL 15, the oldest grammar that libpg_query may
// have, and so that the later ones read it alike. Where 15 has no way to say a thing, a marker name
// stands for it, which the tree's reader takes out again.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <utility>
#include "sql/syntax/grammar/long_lists.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline sql::syntax {

namespace marker {
// (SELECT ...)                          (SELECT ...) "*unnamed*"
inline constexpr std::string_view unnamed = "*unnamed*";
// RETURNING WITH (OLD AS o) a           RETURNING "*old*" AS o, a
inline constexpr std::string_view old_row = "*old*";
inline constexpr std::string_view new_row = "*new*";
// MERGE ... RETURNING a                 ... WHEN MATCHED THEN UPDATE
//                                           SET "*returning*" = (SELECT a FROM t)
inline constexpr std::string_view returning = "*returning*";
// WHEN NOT MATCHED BY SOURCE            WHEN MATCHED THEN UPDATE SET "*by source*" = 1 WHEN MATCHED
inline constexpr std::string_view by_source = "*by source*";
// a UNION b UNION c UNION d             a UNION VALUES ("*operands*", (b), (c)) UNION d
inline constexpr std::string_view operands = "*operands*";
// VALUES (1, 'a'), (2, 'b'), ...        VALUES ("*rows*")
inline constexpr std::string_view literal_rows = "*rows*";
// VALUES (a), (b), ...                  VALUES (a), ("*rest*")
// IN (a, b, ...), ARRAY[a, b, ...]      IN (a, "*rest*"), ARRAY[a, "*rest*"]
inline constexpr std::string_view rest_of_list = "*rest*";
// SET SYSTEM PARAMETERS 'a=1'           SET "*parameters*" = 'a=1'
inline constexpr std::string_view system_parameters = "*parameters*";
// , NOT NULL a                          , CHECK ("*not null*")
inline constexpr std::string_view not_null = "*not null*";
}  // namespace marker

// In CREATE FUNCTION, the place of the RETURN or the BEGIN ATOMIC that opens its body, which the
// grammar is not given. Otherwise the end.
std::size_t standard_body_start(const TokenList& tokens);

// In CREATE VIEW, the places at which its query starts and ends. `from` is any place before AS.
std::pair<std::size_t, std::size_t> view_query_tokens(const TokenList& tokens, std::size_t from);

class BridgedText {
 public:
  // Raises 54001 if the statement is too deep, and 0A000 for newer syntax that Kleene lacks.
  // With `reads_files`, a string in the place of a table stands for the data file of that name.
  explicit BridgedText(const TokenList& tokens, bool reads_files = false);
  // The statement, with `text` in place of its tokens from `first` up to `last`.
  BridgedText(const TokenList& tokens, std::size_t first, std::size_t last, std::string_view text);
  // The piece, as the statement VALUES with its rows, or with one row of its expressions.
  BridgedText(const TokenList& tokens, const ListPiece& piece);

  const std::string& text() const { return text_; }
  // About as many as `text` has.
  std::size_t token_count() const { return token_count_; }

  // Where an offset into `text` lies in the statement as written. Negative offsets stay so.
  int written_offset(int offset) const;

 private:
  struct Replacement {
    std::size_t start;  // In `text_`.
    std::size_t end;
    std::size_t written_start;
    std::size_t written_end;
  };

  void append_tokens(const TokenList& tokens, std::size_t first, std::size_t last);
  void append_replacement(std::string_view text, std::size_t written_start,
                          std::size_t written_end);

  bool reads_files_ = false;
  std::string text_;
  std::size_t token_count_ = 0;
  std::vector<Replacement> replacements_;
};

}  // namespace kleene::engine::inline sql::syntax
