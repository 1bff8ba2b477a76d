#include <gtest/gtest.h>

#include <array>
#include <map>
#include <set>

#include "storage/sets/key_map.h"
#include "storage/sets/row_set.h"
#include "tests/storage/keys.h"

namespace kleene::test {
namespace {

using engine::batch_capacity;

TEST(RowSet, TellsNewRowsFromDuplicatesInEveryLayout) {
  for_each_seed(60, [](Chance& chance) {
    engine::Memory memory;
    const std::size_t width = chance.below(5);
    engine::RowSet set(memory, width);
    engine::RowBuffer buffer(memory, width);
    RowSource source(chance, width);
    std::set<Row> expected;
    for (std::size_t batch = chance.between(1, 12); batch > 0; --batch) {
      const std::vector<Row> rows =
          source.fill(buffer, chance.pick<std::size_t>({1, 30, batch_capacity}));
      std::vector<std::uint32_t> lacked(batch_capacity);
      lacked.resize(set.insert(buffer.rows(), lacked.data()));
      std::vector<std::uint32_t> fresh;
      for (std::uint32_t i = 0; i < rows.size(); ++i) {
        if (expected.insert(rows[i]).second) fresh.push_back(i);
      }
      EXPECT_EQ(lacked, fresh);
      if (!chance.percent(10)) continue;
      set.clear();
      expected.clear();
    }
    EXPECT_EQ(set.size(), expected.size());
    return true;
  });
}

// Enough pairs for blocks: some first values with few partners, some with enough for a bitmap, and
// at the end a value that widens the packing.
TEST(RowSet, KeepsLargeSparseSetsWhole) {
  engine::Memory memory;
  engine::RowSet set(memory, 2);
  engine::RowBuffer buffer(memory, 2);
  std::array<std::uint32_t, batch_capacity> lacked{};
  const auto insert_all = [&] {
    std::size_t fresh = 0;
    for (Word a = 0; a < 20000; ++a) {
      buffer.clear();
      const Word partners = a % 100 == 0 ? 1000 : 1 + a % 20;
      for (Word b = 0; b < partners; ++b) {
        buffer.append_row(std::array{a, (a * 7 + b * 13) % 30011});
      }
      fresh += set.insert(buffer.rows(), lacked.data());
    }
    return fresh;
  };
  const std::size_t pairs = 200 * 1000 + (20000 / 20 * 210 - 200);
  EXPECT_EQ(insert_all(), pairs);
  EXPECT_EQ(insert_all(), 0);
  buffer.clear();
  buffer.append_row(std::array<Word, 2>{5, 40000});
  EXPECT_EQ(set.insert(buffer.rows(), lacked.data()), 1);
  EXPECT_EQ(insert_all(), 0);
}

TEST(KeyMap, NumbersKeysInTheOrderThatTheyCome) {
  for_each_seed(60, [](Chance& chance) {
    engine::Memory memory;
    const std::size_t width = chance.pick<std::size_t>({0, 1, 1, 1, 2, 3});
    engine::KeyMap keys(memory, width);
    engine::RowBuffer buffer(memory, width);
    RowSource source(chance, width);
    std::map<Row, std::uint32_t> expected;
    for (std::size_t batch = chance.between(1, 12); batch > 0; --batch) {
      const std::vector<Row> rows =
          source.fill(buffer, chance.pick<std::size_t>({1, 30, batch_capacity}));
      std::vector<std::uint32_t> ids(rows.size());
      std::vector<std::uint32_t> wanted;
      wanted.reserve(rows.size());
      keys.find(buffer.rows(), ids.data());
      for (const Row& row : rows) {
        wanted.push_back(expected.contains(row) ? expected[row] : engine::KeyMap::absent);
      }
      EXPECT_EQ(ids, wanted);
      keys.insert(buffer.rows(), ids.data());
      for (std::size_t i = 0; i < rows.size(); ++i) {
        wanted[i] = expected.emplace(rows[i], expected.size()).first->second;
      }
      EXPECT_EQ(ids, wanted);
    }
    return true;
  });
}

}  // namespace
}  // namespace kleene::test
