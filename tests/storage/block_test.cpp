#include "storage/persistence/block.h"

#include <gtest/gtest.h>

#include <array>
#include <limits>

#include "storage/persistence/wire.h"
#include "values/datetime/calendar.h"

namespace kleene::engine {
namespace {

// Decodes a block of one row and one column.
Word decoded_alone(TypeId type, Word word) {
  WireWriter block;
  block.number(1);  // Rows.
  block.number(0);  // No NULLs.
  block.signed_number(word);
  block.number(0);  // Bytes for each offset.
  Memory memory;
  Heap heap(memory);
  RowBuffer rows(memory, 1);
  decode_block(heap, std::array{Type(type)}, block.take(), rows);
  return rows.at(0, 0);
}

TEST(Blocks, RefuseAWordThatIsNoValueOfItsType) {
  struct Edge {
    TypeId type;
    Word inside;
    Word outside;
  };
  const Word first_timestamp = julian_epoch_date * micros_per_day;
  for (const auto& [type, inside, outside] :
       {Edge{TypeId::boolean, 1, 2}, Edge{TypeId::int2, -32768, -32769},
        Edge{TypeId::int4, 2147483647, 2147483648},
        Edge{TypeId::float4, from_double(std::numeric_limits<double>::infinity()),
             from_double(1e300)},
        Edge{TypeId::float4, from_double(0.5), from_double(0.1)},
        Edge{TypeId::time, micros_per_day, micros_per_day + 1},
        Edge{TypeId::date, infinite_future, infinite_future - 1},
        Edge{TypeId::timestamp, first_timestamp, first_timestamp - 1}}) {
    EXPECT_EQ(decoded_alone(type, inside), inside);
    EXPECT_THROW(decoded_alone(type, outside), Error) << outside;
  }
}

}  // namespace
}  // namespace kleene::engine
