#include "storage/relation/table.h"

#include <gtest/gtest.h>

#include <array>

#include "tests/storage/keys.h"
#include "values/error.h"

namespace kleene::test {
namespace {

using engine::RowId;

class Tables : public testing::Test {
 protected:
  std::vector<Row> rows_with_key(const Row& key) {
    const std::array<std::uint32_t, 2> columns{0, 1};
    std::vector<RowId> ids;
    table.find({columns.data(), key.size()}, key, workers, ids);
    std::vector<Row> rows;
    rows.reserve(ids.size());
    for (const RowId id : ids) rows.push_back({table.at(id, 0), table.at(id, 1)});
    return rows;
  }

  void remove_some(Chance& chance, std::vector<Row>& model) {
    const std::size_t percent = chance.pick<std::size_t>({1, 10, 60});
    std::vector<Row> kept;
    for (RowId id = 0, place = 0; id < table.end(); ++id) {
      if (!table.is_live(id)) continue;
      const bool removes = chance.percent(percent);
      const bool restores = removes && chance.percent(20);
      if (removes) table.remove(id);
      if (restores) table.restore(id);
      if (!removes || restores) kept.push_back(model[place]);
      ++place;
    }
    model = std::move(kept);
    table.settle();
  }

  engine::Memory memory;
  engine::Heap heap{memory};
  engine::Workers workers{4};
  engine::Table table{heap, {engine::TypeId::int8, engine::TypeId::int8}};
};

TEST_F(Tables, IndexesFollowAppendsRemovalsAndCompaction) {
  for_each_seed(24, [&](Chance& chance) {
    table.clear();
    RowSource source(chance, 2);
    std::vector<Row> model;
    std::vector<engine::RowBuffer> buffers;
    buffers.emplace_back(memory, 2);
    for (std::size_t step = 0; step < 10; ++step) {
      const bool is_large = step == 0 && chance.percent(15);
      for (Row& row :
           source.fill(buffers[0], is_large ? 70000 : chance.pick<std::size_t>({1, 20, 500}))) {
        model.push_back(std::move(row));
      }
      table.append(buffers, workers);
      for (const std::size_t width : {1, 2, 1, 2}) {
        Row key = chance.percent(80) ? chance.pick(model) : source.next();
        key.resize(width);
        std::vector<Row> expected;
        for (const Row& row : model) {
          if (row[0] == key[0] && (width == 1 || row[1] == key[1])) expected.push_back(row);
        }
        EXPECT_EQ(rows_with_key(key), expected);
      }
      if (chance.percent(40)) remove_some(chance, model);
      EXPECT_EQ(table.size(), model.size());
    }
    return true;
  });
}

TEST_F(Tables, SnapshotsShowTheRowsNowOrAtTheStartOfATransaction) {
  const engine::Context context(heap);
  const auto values_under_one = [&](const engine::Table& rows) {
    std::vector<RowId> ids;
    rows.find(std::array{0U}, std::array<Word, 1>{1}, workers, ids);
    Row values;
    for (const RowId id : ids) values.push_back(rows.at(id, 1));
    EXPECT_EQ(values.size(), rows.size());
    return values;
  };
  for (const Word value : {10, 11, 12}) table.append_row(std::array<Word, 2>{1, value});
  table.remove(0);
  table.begin_changes(context);
  table.remove(1);
  table.append_row(std::array<Word, 2>{1, 13});
  table.settle();
  const auto start = table.snapshot(true);
  const auto middle = table.snapshot(false);
  EXPECT_EQ(values_under_one(*start), (Row{11, 12}));
  table.begin_changes(context);
  table.remove(2);
  table.append_row(std::array<Word, 2>{1, Word{1} << 40});
  table.compact();
  EXPECT_FALSE(table.remembers_start());
  EXPECT_EQ(values_under_one(*start), (Row{11, 12}));
  EXPECT_EQ(values_under_one(*middle), (Row{12, 13}));
  EXPECT_EQ(values_under_one(table), (Row{13, Word{1} << 40}));
}

TEST_F(Tables, AnAppendPastTheMemoryLimitAddsNothing) {
  table.append_row(std::array<Word, 2>{1, 2});
  engine::RowBuffer buffer(memory, 2);
  for (Word i = 0; i < 1000; ++i) buffer.append_row(std::array<Word, 2>{i, i << 40});
  memory.set_limit(memory.used() + 6000);
  EXPECT_THROW(table.append(buffer.rows()), engine::Error);
  memory.set_limit(std::size_t{1} << 30);
  EXPECT_EQ(table.size(), 1);
  EXPECT_EQ(rows_with_key({1}), (std::vector<Row>{{1, 2}}));
}

}  // namespace
}  // namespace kleene::test
