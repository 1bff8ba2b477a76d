// What an incoming Arrow type means: how its values lie in memory, and the SQL type that they get.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "kleene/arrow.h"
#include "values/error.h"
#include "values/type.h"

namespace kleene::engine::inline storage::arrow {

enum class Layout : std::uint8_t {
  null,
  boolean,
  signed_integer,
  unsigned_integer,
  floating_point,
  decimal,
  days,   // A date.
  ticks,  // A date, a time, a timestamp or a duration, counted in fractions of a second.
  interval,
  bytes,  // Between offsets.
  byte_views,
  fixed_bytes,
  list,
  fixed_list,
  structure,
  dictionary,  // Its children are the types of the indexes and of the values.
};

struct SourceType {
  Layout layout = Layout::null;
  Type type;
  std::int64_t width = 0;  // The bytes of a value or an offset; the elements of a fixed list.
  std::int64_t ticks_per_second = 0;
  int scale = 0;  // Of a decimal.
  std::vector<SourceType> children;
};

// Raises 0A000 for a type that Kleene has no place for, and 22000 for a malformed schema.
SourceType source_type(const ArrowSchema* schema);

// Raises 22000 unless the schema has all the children that it claims.
void check_children(const ArrowSchema& schema);

Error malformed(std::string_view fault);

}  // namespace kleene::engine::inline storage::arrow
