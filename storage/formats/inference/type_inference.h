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
  time_of_day,  // Only of a column that is declared so.
  text,
};

// Whether `text` is a number, a date or a boolean in any spelling.
bool is_typed_text(std::string_view text);

// What a text looks like. Those from `amount` on become values only in a column of a declared type.
enum class Look : std::uint8_t { text, boolean, number, date, amount, short_date, time, late_time };

Look look_of(std::string_view text);

// How to read a column.
struct Reading {
  // Nothing if the text is not spelled as the values seen were.
  std::optional<Word> read(Heap& heap, std::string_view text) const;

  Field field;
  Spelling spelling = Spelling::text;
  bool is_settled = true;  // If not, no value has yet told the two marks or the two orders apart.
  bool is_declared = false;
  bool is_loose = false;                // It takes amounts, years of two digits and hours past 24.
  std::optional<std::string> currency;  // The only one that an amount may have.
};

// What the values of one column have in common.
class TypeInference {
 public:
  // With a `declared` type, only the spelling is left to find.
  TypeInference(std::string name, const std::optional<Type>& declared, const ReadOptions& options);

  void add(std::string_view text);
  // Adds a number as SQL writes it, which says nothing of the marks in the column's other values.
  void add_number(std::string_view text);
  // Adds the values that a copy of this inference saw later in the file.
  void add(const TypeInference& later);

  const std::string& name() const { return name_; }
  bool is_declared() const { return declared_.has_value(); }
  // Whether it has a declared type whose values can be spelled in several ways.
  bool has_spellings() const { return declared_ && possible_ != 0; }
  bool has_values() const { return typed_ + untyped_ > 0; }

  bool is_dates() const;

  // Whether the values make sense in two ways, with different results.
  bool is_ambiguous() const;
  // Whether the values prove that mark or that order.
  bool proves(Spelling spelling) const;
  // Settles an ambiguous mark, or the order of dates whose years have two digits.
  void prefer(Spelling spelling);

  // Raises 22007 or 22P02, naming the option that settles it, if the column is ambiguous.
  Reading reading(std::string_view file) const;

  // What the user may not expect about the reading; empty if nothing is odd.
  std::string remark() const;

  // A value that the two marks or the two orders read differently.
  const std::string& example() const { return example_; }

 private:
  void narrow(std::uint8_t spellings, std::string_view text);
  void add_currency(std::string_view currency);
  std::string declared_remark() const;
  std::string number_remark() const;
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
  std::string misfit_;                   // The value that made the column text.
  std::string loose_example_;            // A value that only the declared type makes readable.
  std::vector<std::string> currencies_;  // The first two.
  bool has_open_full_year_ = false;  // A date that depends on the order has a year of four digits.
  bool is_preferred_ = false;
};

// 1.234 and 1,234 can each be read in two ways. Another column may show which; if none does, a
// point is a decimal point, and so it is in a file whose fields commas separate. The order of
// 1/2/21 is found likewise; with no clue it is PostgreSQL's, unless the date has points.
void settle_spellings(std::span<TypeInference> columns, bool commas_separate);

// Raises 54011 for more columns than a table can have.
void check_column_count(std::size_t columns);

// One inference per name, with the types that `options` declare. Raises 42703 for a type whose
// column is not among `names`.
std::vector<TypeInference> start_inferences(std::span<const std::string> names,
                                            const ReadOptions& options);

}  // namespace kleene::engine::inline storage
