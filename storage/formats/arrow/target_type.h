// The Arrow type that a column is exported as. For most columns the SQL type decides. A numeric
// with no declared scale and an array get what their values need, as far as those are known.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "storage/formats/arrow/column_vector.h"
#include "storage/formats/arrow/owned.h"

namespace kleene::engine::inline storage::arrow {

// For readers that lack a type, or that want every value.
struct ExportStyle {
  bool numerics_as_text = false;
  bool intervals_as_durations = false;  // In a column where none has months.
};

// The digits that a numeric has on each side of its point.
struct Digits {
  int whole = 0;
  int scale = 0;
};

struct TargetType {
  TargetType(Field column, ExportStyle style);

  // Widens the type for these values.
  void admit(const ColumnVector& column);

  int precision() const;
  Owned<ArrowSchema> schema() const;

  Field field;
  bool is_text = false;      // Of a numeric,
  bool is_declared = false;  // whose type may give its digits.
  Digits digits;
  bool is_duration = false;    // Of an interval.
  std::size_t dimensions = 1;  // Of an array.
  std::vector<TargetType> children;
};

// The text form of a numeric in the column.
std::string numeric_text(const ColumnVector& column, Word word);
// Zeros for NaN and the infinities.
Digits digits_of(const ColumnVector& column, Word word);

}  // namespace kleene::engine::inline storage::arrow
