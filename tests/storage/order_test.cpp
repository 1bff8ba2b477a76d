// Sorting and ordered indexes, against std::stable_sort on the same rows.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "storage/relation/ordered_index.h"
#include "storage/relation/row_sort.h"
#include "tests/storage/keys.h"

namespace kleene::test {
namespace {

using engine::RowId;
using engine::SortKey;

class Order : public testing::Test {
 protected:
  void append(RowSource& source, std::size_t count) {
    engine::RowBuffer buffer(memory, 2);
    source.fill(buffer, count);
    table.append(buffer.rows());
  }

  static std::vector<SortKey> random_keys(Chance& chance) {
    std::vector<SortKey> keys{{1, chance.percent(50), chance.percent(50)}};
    if (chance.percent(50)) keys.push_back({0, chance.percent(50), chance.percent(50)});
    return keys;
  }

  std::vector<RowId> sorted(std::vector<RowId> rows, const std::vector<SortKey>& keys) const {
    std::ranges::stable_sort(rows, [&](RowId left, RowId right) {
      for (const SortKey& key : keys) {
        const Word a = table.at(left, key.column);
        const Word b = table.at(right, key.column);
        if (a == b) continue;
        if (a == engine::null_word) return key.nulls_first;
        return b == engine::null_word ? !key.nulls_first : (a < b) != key.descending;
      }
      return false;
    });
    return rows;
  }

  std::vector<RowId> live_rows() const {
    std::vector<RowId> rows(table.end());
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, [&](RowId row) { return !table.is_live(row); });
    return rows;
  }

  engine::Memory memory;
  engine::Heap heap{memory};
  engine::Context context{heap};
  engine::Workers workers{4};
  engine::Work work{context, workers, 64};
  engine::Table table{heap, {engine::TypeId::int8, engine::TypeId::int8}};
};

TEST_F(Order, SortingIsStableAndCanStopEarly) {
  for_each_seed(60, [&](Chance& chance) {
    table.clear();
    RowSource source(chance, 2);
    append(source, chance.pick<std::size_t>({1, 7, 300, 6000}));
    const std::vector<SortKey> keys = random_keys(chance);
    std::vector<RowId> expected = sorted(live_rows(), keys);
    expected.resize(chance.percent(50) ? expected.size() : chance.between(1, expected.size()));
    engine::Buffer<RowId> rows(memory);
    rows.append(live_rows());
    sort_rows({table, table.types(), keys}, rows, work, expected.size());
    EXPECT_TRUE(std::ranges::equal(rows, expected));
    return true;
  });
}

TEST_F(Order, AnIndexFollowsAppendsRemovalsAndCompaction) {
  for_each_seed(20, [&](Chance& chance) {
    table.clear();
    RowSource source(chance, 2);
    const engine::IndexOrder order{random_keys(chance)};
    for (int step = 0; step < 12; ++step) {
      append(source, chance.pick<std::size_t>({1, 10, 400}));
      const engine::OrderedIndex& index = table.ordered_index(order, work);
      std::vector<RowId> all;
      for (std::size_t r = 0; r < index.runs(); ++r) {
        std::vector<RowId> run(index.run(r).begin(), index.run(r).end());
        std::erase_if(run, [&](RowId row) { return !table.is_live(row); });
        std::vector<RowId> ascending = run;
        std::ranges::sort(ascending);
        EXPECT_EQ(run, sorted(ascending, order.keys));
        all.insert(all.end(), ascending.begin(), ascending.end());
      }
      EXPECT_EQ(all, live_rows());
      const std::size_t share = chance.pick<std::size_t>({0, 3, 40});
      for (const RowId row : live_rows()) {
        if (chance.percent(share)) table.remove(row);
      }
      table.settle();
    }
    return true;
  });
}

}  // namespace
}  // namespace kleene::test
