#include "eval/views/window_maintainer.h"

#include <algorithm>
#include <array>
#include <map>

#include "eval/operators/ordering.h"
#include "eval/operators/window_calls.h"
#include "eval/stores/store.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

WindowMaintainer::WindowMaintainer(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum),
      window_(*relation().as<Window>()),
      input_types_(types_of(view.program[window_.input])),
      keys_(view.heap.memory(), window_.partition.size()) {}

// Passes each row's partition and its place in `rows` to `visit`.
void WindowMaintainer::for_each_partitioned(const Rows& rows,
                                            FunctionRef<void(std::uint32_t, std::size_t)> visit) {
  std::size_t place = 0;
  for_each_batch(rows, runtime(), [&](Batch batch) {
    std::array<std::uint32_t, batch_capacity> ids;
    keys_.insert(keys_of(batch, window_.partition, input_types_, view_.heap, runtime().scratch(0)),
                 ids.data());
    while (partitions_.size() < keys_.size()) {
      partitions_.push_back({Buffer<RowId>(runtime().memory())});
    }
    for (std::size_t i = 0; i < batch.size; ++i) visit(ids[i], place++);
  });
}

// The operator gives each partition's rows in order.
void WindowMaintainer::build() {
  Maintainer::build();
  keys_.clear();
  partitions_.clear();
  for_each_partitioned(*tracked().table, [&](std::uint32_t partition, std::size_t row) {
    partitions_[partition].rows.push_back(row);
  });
}

void WindowMaintainer::repair() {
  const Tracked& input = view_.relations[window_.input];
  const Table& table = *tracked().table;
  // An added row enters with NULL for its results, and is replaced once they are known.
  const RowId first_new = table.end();
  for_each_batch(input.added_rows(), runtime(), [&](Batch rows) {
    std::array<Word, batch_capacity> nulls;
    std::fill_n(nulls.begin(), rows.size, null_word);
    std::vector<const Word*> columns(rows.columns, rows.columns + input_types_.size());
    columns.resize(table.width(), nulls.data());
    tracked().append({columns.data(), rows.size});
  });
  const Buffer<RowId> added =
      sorted_rows(Rows(table, {first_new, table.end()}), input_types_, window_.order, runtime());

  std::map<std::uint32_t, std::pair<std::vector<RowId>, std::vector<RowId>>> changes;
  for_each_partitioned(input.removed_rows(), [&](std::uint32_t partition, std::size_t place) {
    changes[partition].first.push_back(input.removed[place]);
  });
  for_each_partitioned(Rows::listed(table, added), [&](std::uint32_t partition, std::size_t place) {
    changes[partition].second.push_back(added[place]);
  });
  for (const auto& [partition, rows] : changes) {
    repair_partition(partitions_[partition], rows.first, rows.second);
  }
  if (partitions_.size() > 2 * table.size() + batch_capacity) drop_empty_partitions();
}

// `removed` are rows of the input. `added` are rows of the window's table, in order.
void WindowMaintainer::repair_partition(Partition& partition, std::span<const RowId> removed,
                                        std::span<const RowId> added) {
  const Table& input = *view_.relations[window_.input].table;
  const Table& table = *tracked().table;
  Buffer<RowId>& rows = partition.rows;
  // How many rows come before a row of `source`, counting its peers or not.
  const auto place_of = [&](const Table& source, RowId changed, bool after_peers) -> RowId {
    const auto precedes = [&](RowId row) {
      for (const SortKey& key : window_.order) {
        const int order =
            compare_in_order(view_.heap, input_types_[key.column], key, table.at(row, key.column),
                             source.at(changed, key.column));
        if (order != 0) return order < 0;
      }
      return after_peers;
    };
    return std::ranges::partition_point(rows, precedes) - rows.begin();
  };
  RowRange holding_removed{static_cast<RowId>(rows.size()), 0};
  for (const RowId row : removed) {
    holding_removed.begin = std::min(holding_removed.begin, place_of(input, row, false));
    holding_removed.end = std::max(holding_removed.end, place_of(input, row, true));
  }
  RowId first = holding_removed.begin;
  if (!added.empty()) first = std::min(first, place_of(table, added[0], false));
  first = first_affected(partition, first);

  if (!removed.empty()) take_out(rows, holding_removed, removed);
  merge_in(rows, added);
  compute_from(partition, first, added.empty() ? table.end() : std::ranges::min(added));
}

RowId WindowMaintainer::first_affected(const Partition& partition, RowId first_changed) const {
  std::size_t reach = 0;
  for (const WindowCall& call : window_.calls) {
    if (!reads_little_ahead(call)) return 0;
    reach = std::max(reach, rows_read_ahead(call, *tracked().table));
  }
  if (reach >= first_changed) return 0;
  if (reach == 0) return first_changed;
  const RowId reached = partition.rows[first_changed - reach];
  const auto precedes = [&](RowId row) { return order().compare(row, reached) < 0; };
  return std::ranges::partition_point(partition.rows, precedes) - partition.rows.begin();
}

// Removes, for each of these rows of the input, one with the same columns.
void WindowMaintainer::take_out(Buffer<RowId>& rows, RowRange within,
                                std::span<const RowId> removed) {
  const std::vector<Type> types = exact_types(input_types_);
  const std::vector<ColumnId> columns = all_columns(types.size());
  KeyMap gone(runtime().memory(), columns.size());
  std::vector<std::size_t> counts(removed.size());
  std::array<std::uint32_t, batch_capacity> ids;
  const Table& input = *view_.relations[window_.input].table;
  for_each_batch(Rows::listed(input, removed), runtime(), [&](Batch batch) {
    gone.insert(keys_of(batch, columns, types, view_.heap, runtime().scratch(0)), ids.data());
    for (std::size_t i = 0; i < batch.size; ++i) ++counts[ids[i]];
  });
  const RowId* next = &rows[within.begin];
  for_each_batch(
      Rows::listed(*tracked().table, {next, within.size()}), runtime(), [&](Batch batch) {
        gone.find(keys_of(batch, columns, types, view_.heap, runtime().scratch(0)), ids.data());
        for (std::size_t i = 0; i < batch.size; ++i, ++next) {
          if (ids[i] == KeyMap::absent || counts[ids[i]] == 0) continue;
          --counts[ids[i]];
          tracked().remove(*next);
        }
      });
  const auto is_gone = [&](RowId row) { return !tracked().table->is_live(row); };
  rows.resize(std::remove_if(rows.begin() + within.begin, rows.end(), is_gone) - rows.begin());
}

// From the back. Each added row follows its peers.
void WindowMaintainer::merge_in(Buffer<RowId>& rows, std::span<const RowId> added) const {
  std::size_t unmoved = rows.size();
  rows.extend(added.size());
  for (std::size_t left = added.size(); left > 0; --left) {
    const auto stays = [&](RowId old) { return order().compare(old, added[left - 1]) <= 0; };
    RowId* const end = rows.data() + unmoved;
    RowId* const moved = std::partition_point(rows.data(), end, stays);
    std::copy_backward(moved, end, end + left);
    moved[left - 1] = added[left - 1];
    unmoved = moved - rows.data();
  }
}

void WindowMaintainer::compute_from(Partition& partition, RowId first, RowId first_new) {
  const Table& table = *tracked().table;
  Memory& memory = runtime().memory();
  const std::span<RowId> rows = std::span(partition.rows).subspan(first);
  const std::size_t inputs = input_types_.size();
  const auto dense_rank =
      std::ranges::find(window_.calls, WindowKind::dense_rank, &WindowCall::kind);
  const bool counts_groups = first > 0 && dense_rank != window_.calls.end();
  WindowPartition loaded(window_, table, input_types_, memory);
  loaded.load(partition.rows, first,
              counts_groups ? table.at(partition.rows[first - 1],
                                       inputs + (dense_rank - window_.calls.begin()))
                            : 0);
  RowBuffer results(memory, window_.calls.size());
  results.resize(rows.size());
  while (partition.checkpoints.size() < results.width()) partition.checkpoints.emplace_back(memory);
  for (std::size_t c = 0; c < results.width(); ++c) {
    compute_window_call(window_.calls[c], loaded, runtime(), 0, results.column(c),
                        &partition.checkpoints[c]);
  }

  RowBuffer replacements(memory, table.width());
  std::array<std::uint32_t, batch_capacity> places;
  std::array<RowId, batch_capacity> outdated;
  for (std::size_t next = 0; next < rows.size();) {
    std::size_t count = 0;
    for (; next < rows.size() && count < batch_capacity; ++next) {
      bool differs = rows[next] >= first_new;
      for (std::size_t c = 0; c < results.width(); ++c) {
        differs |= results.at(next, c) != table.at(rows[next], inputs + c);
      }
      if (!differs) continue;
      places[count] = next;
      outdated[count] = std::exchange(rows[next], table.end() + count);
      tracked().remove(outdated[count++]);
    }
    if (count == 0) break;
    replacements.resize(count);
    for (std::size_t c = 0; c < table.width(); ++c) {
      c < inputs ? table.gather(c, {outdated.data(), count}, replacements.column(c))
                 : pick(results.column(c - inputs), {places.data(), count}, replacements.column(c));
    }
    tracked().append(replacements.rows());
  }
}

void WindowMaintainer::drop_empty_partitions() {
  std::vector<Partition> kept = std::exchange(partitions_, {});
  std::erase_if(kept, [](const Partition& partition) { return partition.rows.empty(); });
  std::vector<RowId> first_rows(kept.size());
  std::ranges::transform(kept, first_rows.begin(),
                         [](const Partition& partition) { return partition.rows[0]; });
  keys_.clear();
  for_each_partitioned(Rows::listed(*tracked().table, first_rows),
                       [&](std::uint32_t partition, std::size_t place) {
                         partitions_[partition] = std::move(kept[place]);
                       });
}

void WindowMaintainer::settle() {
  Table& table = *tracked().owned;
  if (table.is_due_for_compaction()) {
    std::vector<RowId> ids(table.end());
    for (RowId row = 0, next = 0; row < table.end(); ++row) {
      ids[row] = next;
      next += table.is_live(row) ? 1 : 0;
    }
    for (Partition& partition : partitions_) {
      for (RowId& row : partition.rows) row = ids[row];
    }
  }
  table.settle();
}

void WindowMaintainer::mark(MarkValue mark) const {
  for (std::size_t p = 0; p < partitions_.size(); ++p) {
    for (std::size_t k = 0; k < window_.partition.size(); ++k) {
      mark(input_types_[window_.partition[k]], keys_.at(p, k));
    }
    for (std::size_t c = 0; c < partitions_[p].checkpoints.size(); ++c) {
      const Buffer<Word>& states = partitions_[p].checkpoints[c];
      const AggregateCall& call = window_.calls[c].call;
      if (states.empty() || call.function->accumulator.mark == nullptr) continue;
      const Accumulator& accumulator = call.function->accumulator;
      for (std::size_t word = 0; word < states.size(); word += accumulator.words) {
        accumulator.mark(input_types_[call.arguments[0]], &states[word], mark);
      }
    }
  }
}

}  // namespace kleene::engine::inline eval
