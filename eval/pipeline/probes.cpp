#include "eval/pipeline/probes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "values/arrays/array.h"

namespace kleene::engine::inline eval {
namespace {

void for_each_list(const Index& index, std::span<const Word> keys,
                   FunctionRef<void(std::span<const RowId>)> visit) {
  constexpr std::size_t most_together = 64;
  std::array<const RowId*, most_together> lists;
  std::array<std::uint32_t, most_together> counts;
  for (std::size_t first = 0; first < keys.size(); first += most_together) {
    const Word* const words = keys.data() + first;
    const std::size_t count = std::min(most_together, keys.size() - first);
    index.find({&words, count}, lists.data(), counts.data());
    for (std::size_t i = 0; i < count; ++i) visit({lists[i], counts[i]});
  }
}

void append_rows(const ProbedIndex& probed, std::span<const RowId> list, Buffer<RowId>& out) {
  for (const RowId found : list) {
    out.push_back(probed.elements != nullptr ? probed.elements->row_of(found) : found);
  }
}

}  // namespace

ProbedIndex::ProbedIndex(const Probe& probe, const Table& table, const Work& work) {
  if (probe.in_elements) elements = &table.element_index(probe.column, work);
  index = probe.in_elements ? &elements->entries() : &table.index({&probe.column, 1}, work.workers);
}

Prober::Prober(std::span<const Probe> probes, std::span<const ProbedIndex> indexes,
               const Table& table, Batch inputs, Context& context, Scratch& scratch)
    : probes_(probes),
      indexes_(indexes),
      table_(table),
      arguments_(scratch.take<Arguments>(probes.size())) {
  for (std::size_t p = 0; p < probes.size(); ++p) {
    const Probe& probe = probes[p];
    Arguments& arguments = arguments_[p] = {evaluate(probe.key.value, inputs, context, scratch)};
    if (probe.by != Probe::By::value) continue;
    const Type& stored = table.types()[probe.column];
    const Type type = probe.in_elements ? stored.element : stored;
    Word* keys = scratch.take(inputs.size);
    for (std::size_t i = 0; i < inputs.size; ++i) {
      keys[i] = key_of(table.heap(), type, arguments.values[i]);
    }
    arguments.lists = scratch.take<const RowId*>(inputs.size);
    arguments.counts = scratch.take<std::uint32_t>(inputs.size);
    indexes[p].index->find({&keys, inputs.size}, arguments.lists, arguments.counts);
    for (std::size_t i = 0; i < inputs.size && !probe.key.null_matches; ++i) {
      if (keys[i] == null_word) arguments.counts[i] = 0;
    }
  }
}

void Prober::collect(std::size_t input, Buffer<RowId>& out) {
  for (std::size_t p = 0; p < probes_.size(); ++p) {
    const Arguments& arguments = arguments_[p];
    if (probes_[p].by == Probe::By::value) {
      append_rows(indexes_[p], {arguments.lists[input], arguments.counts[input]}, out);
    } else if (probes_[p].by == Probe::By::constants) {
      collect_rows(*indexes_[p].index, *probes_[p].key.value.keys, out);
    } else if (arguments.values[input] != null_word) {
      collect_by_array(p, arguments.values[input], out);
    }
  }
}

void Prober::collect_by_array(std::size_t p, Word array, Buffer<RowId>& out) {
  const Probe& probe = probes_[p];
  const ProbedIndex& probed = indexes_[p];
  element_keys(table_.heap(), probe.key.value.type, array, keys_);
  if (probe.by == Probe::By::only_elements) keys_.push_back(null_word);
  if (probe.by != Probe::By::all_elements) {
    return for_each_list(*probed.index, keys_,
                         [&](std::span<const RowId> list) { append_rows(probed, list, out); });
  }
  if (array_size(table_.heap(), array) == 0) {
    RowId* all = out.extend(table_.end());
    return std::iota(all, all + table_.end(), 0);
  }
  std::optional<std::span<const RowId>> rarest;
  for_each_list(*probed.index, keys_, [&](std::span<const RowId> list) {
    if (!rarest || list.size() < rarest->size()) rarest = list;
  });
  if (rarest) append_rows(probed, *rarest, out);
}

void collect_rows(const Index& index, std::span<const Word> keys, Buffer<RowId>& out) {
  for_each_list(index, keys, [&](std::span<const RowId> list) { out.append(list); });
}

void put_in_table_order(Buffer<RowId>& rows, RowId end) {
  constexpr std::size_t word_bits = 64;
  // Under a snapshot, an index may list later rows.
  erase_rows(rows, [end](RowId row) { return row >= end; });
  if (std::ranges::adjacent_find(rows, std::greater_equal()) == rows.end()) return;
  if (rows.size() < word_bits || rows.size() * 16 < end / word_bits) {
    std::ranges::sort(rows);
    return rows.resize(std::unique(rows.begin(), rows.end()) - rows.begin());
  }
  Buffer<std::uint64_t> is_found(rows.memory());
  is_found.assign(end / word_bits + 1, 0);
  for (const RowId row : rows) is_found[row / word_bits] |= std::uint64_t{1} << row % word_bits;
  rows.clear();
  for (std::size_t i = 0; i < is_found.size(); ++i) {
    for (std::uint64_t bits = is_found[i]; bits != 0; bits &= bits - 1) {
      rows.push_back(i * word_bits + std::countr_zero(bits));
    }
  }
}

}  // namespace kleene::engine::inline eval
