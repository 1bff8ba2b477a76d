// A literal of a statement that stands in its plan as a parameter, so that the plan can run again
// with another literal in that place.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sql/syntax/expression.h"
#include "values/cast.h"

namespace kleene::engine::inline sql {

// A number or a string in a statement's text.
struct WrittenLiteral {
  int offset = -1;
  syntax::Literal literal;
};

struct LiftedLiteral {
  enum class Use : std::uint8_t {
    compared,  // It is one side of `=`.
    assigned,  // It is the value of a column in an INSERT, an UPDATE or a MERGE.
  };

  // The value that `other` has in this place, or the error that converting it raises. It must have
  // the type `written`.
  Word convert(const syntax::Literal& other, Context& context) const;

  std::size_t place = 0;  // Among the statement's written literals.
  std::size_t parameter = 0;
  Use use = Use::compared;
  Type written;
  Cast cast;  // From `written` to `type`.
  Type type;
  Word value = null_word;
};

// The narrowest of integer, bigint and numeric that holds a number; `unknown` for a string.
TypeId type_as_written(const syntax::Literal& literal);
// A number or a string, as a value of that type.
Word value_as_written(const syntax::Literal& literal, Heap& heap);

}  // namespace kleene::engine::inline sql
