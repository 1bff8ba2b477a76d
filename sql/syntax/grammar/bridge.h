// Respells PostgreSQL 18's syntax in that of PostgreSQL 15, whose grammar libpg_query has. Where 15
// has no way to say a thing, a marker name stands for it, which the tree's reader takes out again.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "sql/text/tokens.h"

namespace kleene::engine::syntax {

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
// SET SYSTEM PARAMETERS 'a=1'           SET "*parameters*" = 'a=1'
inline constexpr std::string_view system_parameters = "*parameters*";
}  // namespace marker

class BridgedText {
 public:
  // Raises 54001 if the statement is too deep, and 0A000 for newer syntax that Kleene lacks.
  BridgedText(std::string_view sql, const TokenList& tokens);

  const std::string& text() const { return text_; }

  // Where an offset into `text` lies in the statement as written. Negative offsets stay so.
  int written_offset(int offset) const;

 private:
  struct Replacement {
    std::size_t start;  // In `text_`.
    std::size_t end;
    std::size_t written_start;
    std::size_t written_end;
  };

  std::string text_;
  std::vector<Replacement> replacements_;
};

}  // namespace kleene::engine::syntax
