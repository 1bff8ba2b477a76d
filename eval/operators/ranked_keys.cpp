#include "eval/operators/ranked_keys.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "storage/relation/row_sort.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {
namespace {

// Judges by rows from all over the table. A sample of n in which some 32 values come again has
// about n * n / 64 values to choose from.
bool is_worth_ranking(const RowOrder& order, const SortKey& key, const Work& work) {
  constexpr std::size_t long_text = 16;
  const Table& table = order.table;
  const TypeId type = order.types[key.column].id;
  if (type != TypeId::text && type != TypeId::term) return false;
  const std::size_t count = std::min<std::size_t>(table.end(), work.parallel_rows);
  const std::size_t stride = table.end() / count;
  std::vector<Word> sample(count);
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < count; ++i) {
    sample[i] = table.at(i * stride + hash_word(static_cast<Word>(i)) % stride, key.column);
    if (sample[i] == null_word) continue;
    bytes += type == TypeId::text ? table.heap().bytes(sample[i]).size() : long_text;
  }
  std::ranges::sort(sample);
  const std::size_t repeats = std::ranges::unique(sample).size();
  return bytes >= long_text * count && 2 * repeats * table.end() >= 3 * count * count;
}

// The rank of each row's value among the column's. NULL stays NULL.
class ColumnRanks {
 public:
  ColumnRanks(const RowOrder& order, std::uint32_t column, const Work& work)
      : ids_(order.table.memory(), order.table.end()), ranks_(order.table.memory()) {
    const Table& table = order.table;
    KeyMap distinct(table.memory(), 1);
    std::array<Word, batch_capacity> words;
    const Word* const batch = words.data();
    for (std::size_t first = 0; first < table.end(); first += batch_capacity) {
      work.context.check_interrupt();
      const std::size_t count = std::min(batch_capacity, table.end() - first);
      table.read(column, first, count, words.data());
      distinct.insert({&batch, count}, &ids_[first]);
    }
    Table values(table.heap(), {order.types[column]});
    for (std::size_t first = 0; first < distinct.size(); first += batch_capacity) {
      const std::size_t count = std::min(batch_capacity, distinct.size() - first);
      distinct.read(0, first, count, words.data());
      values.append({&batch, count});
    }
    rank(values, work);
  }

  void read(std::size_t first, std::size_t count, Word* out) const {
    pick(ranks_.data(), {&ids_[first], count}, out);
  }

 private:
  // Texts that were never interned may be equal though their words differ.
  void rank(const Table& values, const Work& work) {
    const std::array key{SortKey{}};
    const RowOrder order{values, values.types(), key};
    Buffer<RowId> sorted(values.memory(), values.end());
    std::iota(sorted.begin(), sorted.end(), 0);
    sort_rows(order, sorted, work);
    ranks_.resize(sorted.size());
    Word rank = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      if (i > 0 && order.compare(sorted[i - 1], sorted[i]) != 0) ++rank;
      ranks_[sorted[i]] = values.at(sorted[i], 0) == null_word ? null_word : rank;
    }
  }

  Buffer<std::uint32_t> ids_;  // By row.
  Buffer<Word> ranks_;         // By id.
};

}  // namespace

RankedKeys rank_keys(const RowOrder& order, const Work& work) {
  const Table& table = order.table;
  const auto is_row_id = [&](const SortKey& key) { return key.column >= table.width(); };
  if (table.end() < 4 * work.parallel_rows || std::ranges::any_of(order.keys, is_row_id)) return {};
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; k < order.keys.size(); ++k) {
    if (is_worth_ranking(order, order.keys[k], work)) chosen.push_back(k);
  }
  if (chosen.empty()) return {};

  std::vector<std::optional<ColumnRanks>> ranks(order.keys.size());
  work.workers.for_each(chosen.size(), [&](std::size_t i, std::size_t) {
    ranks[chosen[i]].emplace(order, order.keys[chosen[i]].column, work);
  });
  RankedKeys ranked{.keys = {order.keys.begin(), order.keys.end()}};
  std::vector<Type> types;
  for (std::uint32_t k = 0; k < ranks.size(); ++k) {
    types.push_back(ranks[k] ? TypeId::int8 : order.types[order.keys[k].column]);
    ranked.keys[k].column = k;
  }
  ranked.table = std::make_unique<Table>(table.heap(), std::move(types));
  RowBuffer rows(table.memory(), ranks.size());
  for (std::size_t first = 0; first < table.end(); first += batch_capacity) {
    rows.resize(std::min(batch_capacity, table.end() - first));
    for (std::size_t k = 0; k < ranks.size(); ++k) {
      ranks[k] ? ranks[k]->read(first, rows.size(), rows.column(k))
               : table.read(order.keys[k].column, first, rows.size(), rows.column(k));
    }
    ranked.table->append(rows.rows());
  }
  return ranked;
}

}  // namespace kleene::engine::inline eval
