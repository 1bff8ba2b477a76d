// Works out a column's type from its values, and then reads them as that type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/formats/inference/options.h"
#include "values/heap.h"

namespace kleene::engine::inline storage {

// The ways in which a text can be a value. A column takes the first that fits all of its values.
enum class Spelling : std::uint8_t {
  boolean,
  integer,
  bigint,
  point_number,
  comma_number,
  day_first_date,
  month_first_date,
  text,
};

// Whether `text` is a number, a date or a boolean in any spelling.
bool is_typed_text(std::string_view text);

// How to read a column.
struct Reading {
  // Nothing if the text is not spelled as the values seen were.
  std::optional<Word> read(Heap& heap, std::string_view text) const;

  Field field;
  Spelling spelling = Spelling::text;
  bool is_settled = true;  // If not, no value has yet told the two marks or the two orders apart.
};

// What the values of one column have in common.
class TypeInference {
 public:
  // With a `declared` type, only the spelling is left to find.
  TypeInference(std::string name, const std::optional<Type>& declared, const ReadOptions& options);

  void add(std::string_view text);
  // Adds the values that a copy of this inference saw later in the file.
  void add(const TypeInference& later);

  bool is_declared() const { return declared_.has_value(); }
  bool has_values() const { return typed_ + untyped_ > 0; }

  bool is_dates() const;

  // Whether the values make sense in two ways, with different results.
  bool is_ambiguous() const;
  // The decimal mark that the values prove, if they prove one.
  std::optional<char> proven_mark() const;
  // Settles an ambiguous mark.
  void prefer_mark(char mark);

  // Raises 22007 or 22P02, naming the option that settles it, if the column is ambiguous.
  Reading reading(std::string_view file) const;

  // What the user may not expect about the reading; empty if nothing is odd.
  std::string remark() const;

  // A value that the two marks or the two orders read differently.
  const std::string& example() const { return example_; }

 private:
  bool fits(Spelling spelling) const;
  Spelling spelling() const;
  Type inferred_type() const;

  std::string name_;
  std::optional<Type> declared_;
  std::uint8_t possible_;  // Spellings, as bits: before any value,
  std::uint8_t fitting_;   // and after all of them.
  bool has_time_ = false;
  bool has_zone_ = false;
  std::size_t typed_ = 0;
  std::size_t untyped_ = 0;
  std::string example_;
  std::string misfit_;  // The value that made the column text.
};

// Raises 54011 for more columns than a table can have.
void check_column_count(std::size_t columns);

// One inference per name, with the types that `options` declare. Raises 42703 for a type whose
// column is not among `names`.
std::vector<TypeInference> start_inferences(std::span<const std::string> names,
                                            const ReadOptions& options);

}  // namespace kleene::engine::inline storage
