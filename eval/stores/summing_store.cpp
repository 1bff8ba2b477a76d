#include "eval/stores/summing_store.h"

#include <algorithm>
#include <array>

#include "storage/relation/hashing.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline eval {
namespace {

// Below 8. A special numeric has one of its own.
Word sign_class(const Heap& heap, TypeId type, Word value) {
  if (value == null_word) return 3;
  if (type != TypeId::numeric) return 1 + three_way(value, Word{0});
  if (is_special_numeric(value)) return 5 + numeric_payload(value);
  return 1 + (is_inline_numeric(value) ? three_way(numeric_payload(value), Word{0})
                                       : numeric_sign(heap, value));
}

// Nothing once sums grow absurdly large, as they do round a cycle. The rows then multiply as they
// would have unmerged, until the statement meets a limit.
std::optional<Word> modest_sum(Heap& heap, TypeId type, Word left, Word right) {
  constexpr Word largest_integer = Word{1} << 62;
  constexpr std::size_t most_numeric_bytes = 256;
  if (left == null_word) return left;
  if (type != TypeId::numeric) {
    Word sum = 0;
    const bool is_large = __builtin_add_overflow(left, right, &sum) || sum > largest_integer ||
                          sum < -largest_integer;
    return is_large ? std::nullopt : std::optional(sum);
  }
  if (is_numeric_handle(left) && heap.bytes(numeric_payload(left)).size() > most_numeric_bytes)
    return std::nullopt;
  return add_numerics(heap, left, right);
}

}  // namespace

SummingStore::SummingStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime, {relation.columns.size()}),
      summed_(relation.as<Derived>()->summed),
      key_columns_(all_columns(relation.columns.size())),
      keys_(runtime.memory(), relation.columns.size() - summed_.size() + 1),
      read_(runtime.memory(), relation.columns.size()),
      merged_(runtime.memory(), relation.columns.size()),
      places_(runtime.memory()),
      sums_(summed_.size()) {
  std::erase_if(key_columns_,
                [&](ColumnId column) { return std::ranges::count(summed_, column) > 0; });
}

void SummingStore::release() {
  const RowRange round{delta().end, table_->end()};
  if (round.size() > 1 && !table_->has_removed_rows() && is_worth_merging(round)) merge(round);
}

void SummingStore::for_each_batch(RowRange rows, FunctionRef<void(Batch, Batch)> visit) {
  std::array<Word, batch_capacity> signs;
  std::vector<const Word*> keys(key_columns_.size() + 1, signs.data());
  keys_.clear();
  for (RowId first = rows.begin; first < rows.end; first += batch_capacity) {
    runtime_.context.check_interrupt();
    read_.resize(std::min<std::size_t>(batch_capacity, rows.end - first));
    for (ColumnId c = 0; c < read_.width(); ++c)
      table_->read(c, first, read_.size(), read_.column(c));
    std::fill_n(signs.begin(), read_.size(), 0);
    for (const ColumnId column : summed_) {
      const TypeId type = table_->types()[column].id;
      const Word* values = read_.column(column);
      for (std::size_t row = 0; row < read_.size(); ++row) {
        signs[row] = signs[row] * 8 + sign_class(runtime_.heap(), type, values[row]);
      }
    }
    for (std::size_t k = 0; k < key_columns_.size(); ++k) keys[k] = read_.column(key_columns_[k]);
    visit(read_.rows(), {keys.data(), read_.size()});
  }
}

bool SummingStore::is_worth_merging(RowRange round) {
  constexpr std::uint64_t sampled_share = 16;
  const std::size_t parallel_rows = runtime_.options.parallel_rows;
  if (round.size() < parallel_rows / 64) return false;
  if (pays_ || key_columns_.empty()) return true;
  const std::uint64_t share = round.size() <= 2 * parallel_rows ? 1 : sampled_share;
  KeyMap sample(runtime_.memory(), 1);
  std::size_t sampled = 0;
  std::array<std::uint64_t, batch_capacity> hashes;
  std::array<Word, batch_capacity> chosen;
  std::array<std::uint32_t, batch_capacity> ids;
  std::vector<const Word*> keys(key_columns_.size());
  for (RowId first = round.begin; first < round.end; first += batch_capacity) {
    read_.resize(std::min<std::size_t>(batch_capacity, round.end - first));
    for (std::size_t k = 0; k < keys.size(); ++k) {
      table_->read(key_columns_[k], first, read_.size(), read_.column(k));
      keys[k] = read_.column(k);
    }
    hash_keys({keys.data(), read_.size()}, keys.size(), hashes.data());
    std::size_t count = 0;
    for (std::size_t row = 0; row < read_.size(); ++row) {
      chosen[count] = static_cast<Word>(hashes[row]);
      count += (hashes[row] & (share - 1)) == 0 ? 1 : 0;
    }
    const Word* const column = chosen.data();
    sample.insert({&column, count}, ids.data());
    sampled += count;
  }
  repeats_ += sampled - sample.size();
  // With very few keys, the sample may have none.
  return sample.size() * 8 < sampled * 7 || sampled * share < round.size() / 2;
}

void SummingStore::merge(RowRange round) {
  merged_.clear();
  places_.clear();
  std::array<std::uint32_t, batch_capacity> ids;
  for_each_batch(round, [&](Batch rows, Batch keys) {
    keys_.insert(keys, ids.data());
    for (std::uint32_t row = 0; row < rows.size; ++row) {
      if (ids[row] < places_.size() && add_sums(rows, row, places_[ids[row]])) continue;
      places_.resize(std::max<std::size_t>(places_.size(), ids[row] + 1));
      const std::size_t place = places_[ids[row]] = merged_.size();
      merged_.resize(place + 1);
      for (ColumnId c = 0; c < merged_.width(); ++c)
        merged_.column(c)[place] = rows.columns[c][row];
    }
  });
  repeats_ += round.size() - merged_.size();
  pays_ = merged_.size() < round.size() / 8 * 7;
  table_->drop(round);
  table_->append(merged_.rows());
}

bool SummingStore::add_sums(Batch rows, std::size_t row, std::size_t merged) {
  for (std::size_t s = 0; s < summed_.size(); ++s) {
    const ColumnId column = summed_[s];
    const std::optional<Word> sum =
        modest_sum(runtime_.heap(), table_->types()[column].id, merged_.at(merged, column),
                   rows.columns[column][row]);
    if (!sum) return false;
    sums_[s] = *sum;
  }
  for (std::size_t s = 0; s < summed_.size(); ++s) merged_.column(summed_[s])[merged] = sums_[s];
  return true;
}

}  // namespace kleene::engine::inline eval
