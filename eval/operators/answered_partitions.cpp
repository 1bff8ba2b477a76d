#include "eval/operators/answered_partitions.h"

#include <mutex>
#include <numeric>

#include "eval/stores/store.h"

namespace kleene::engine::inline eval {

std::optional<PartitionNeed> partition_need(const Relation& relation) {
  if (const auto* aggregate = relation.as<Aggregate>()) {
    if (aggregate->deciding_keys == 0) return std::nullopt;
    return PartitionNeed{
        {aggregate->keys.begin(), aggregate->keys.begin() + aggregate->deciding_keys}};
  }
  const auto* sort = relation.as<Sort>();
  if (sort == nullptr || !sort->limit || !sort->order.empty() || sort->partition.empty()) return {};
  PartitionNeed need{sort->partition, 0};
  for (const std::optional<Expr>* count : {&sort->limit, &sort->offset}) {
    if (!*count) continue;
    if (!(*count)->is_constant() || (*count)->value < 0) return std::nullopt;
    need.rows += static_cast<std::size_t>((*count)->value);
  }
  return need.rows > 0 ? std::optional(need) : std::nullopt;
}

AnsweredPartitions::AnsweredPartitions(PartitionNeed need, const PartitionLimit& limit,
                                       const Rows& possible, std::vector<Type> types, Sink& next,
                                       Runtime& runtime)
    : Sink(next.traits),
      need_(std::move(need)),
      places_(limit.columns.size()),
      types_(std::move(types)),
      next_(next),
      runtime_(runtime),
      partitions_(runtime.memory(), need_.partition.size()),
      lacking_(runtime.memory()),
      group_of_(runtime.memory()),
      groups_(runtime.memory(), limit.columns.size()),
      open_(runtime.memory()) {
  std::iota(places_.begin(), places_.end(), 0);
  if (limit.shared) places_ = limit.shared->places;
  for (const std::size_t place : places_) group_types_.push_back(types_[need_.partition[place]]);
  if (!limit.shared) return;
  std::vector<ColumnRead> reads;
  reads.reserve(need_.partition.size());
  for (std::size_t k = 0; k < need_.partition.size(); ++k) {
    reads.push_back({limit.shared->columns[k], need_.partition[k]});
  }
  Scratch& scratch = runtime.scratch(0);
  read_rows(possible, reads, types_.size(), runtime, 0, [&](const Word** frame, std::size_t rows) {
    add_partitions(keys_of({frame, rows}, need_.partition, types_, runtime.heap(), scratch),
                   scratch.take<std::uint32_t>(rows), scratch);
    return true;
  });
}

void AnsweredPartitions::add_partitions(Batch keys, std::uint32_t* ids, Scratch& scratch) {
  partitions_.insert(keys, ids);
  if (partitions_.size() == group_of_.size()) return;
  const auto** columns = scratch.take<const Word*>(places_.size());
  for (std::size_t k = 0; k < places_.size(); ++k) columns[k] = keys.columns[places_[k]];
  auto* groups = scratch.take<std::uint32_t>(keys.size);
  groups_.insert({columns, keys.size}, groups);
  open_.resize(groups_.size(), 0);
  lacking_.resize(partitions_.size(), need_.rows);
  for (std::size_t row = 0; row < keys.size; ++row) {
    if (ids[row] < group_of_.size()) continue;
    group_of_.push_back(groups[row]);
    ++open_[groups[row]];
  }
}

void AnsweredPartitions::count(Batch rows, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  const Batch keys = keys_of(rows, need_.partition, types_, runtime_.heap(), scratch);
  auto* ids = scratch.take<std::uint32_t>(rows.size);
  const std::lock_guard lock(mutex_);
  add_partitions(keys, ids, scratch);
  for (const std::uint32_t id : std::span(ids, rows.size)) {
    if (lacking_[id] == 0) continue;
    if (--lacking_[id] > 0) continue;
    if (--open_[group_of_[id]] == 0) has_full_ = true;
  }
}

void AnsweredPartitions::take(Batch rows, std::size_t worker) {
  count(rows, worker);
  next_.take(rows, worker);
}

void AnsweredPartitions::stage(Batch rows, RowBuffer& staged, std::size_t worker) {
  count(rows, worker);
  next_.stage(rows, staged, worker);
}

std::size_t AnsweredPartitions::find_full(Batch partitions, std::uint32_t* full,
                                          std::size_t worker) const {
  const std::shared_lock lock(mutex_);
  if (!has_full_) return 0;
  groups_.find(keys_of(partitions, all_columns(places_.size()), group_types_, runtime_.heap(),
                       runtime_.scratch(worker)),
               full);
  std::size_t count = 0;
  for (std::uint32_t row = 0; row < partitions.size; ++row) {
    if (full[row] != KeyMap::absent && open_[full[row]] == 0) full[count++] = row;
  }
  return count;
}

}  // namespace kleene::engine::inline eval
