#include "eval/operators/sort.h"

#include <algorithm>
#include <limits>

#include "datalog/ir/variables.h"
#include "eval/operators/ordering.h"
#include "eval/stores/store.h"
#include "storage/sets/key_map.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

// What is left of one partition's offset and limit.
struct Quota {
  Word skip = 0;
  Word take = std::numeric_limits<Word>::max();
  bool has_ties = false;  // Rows that tie with the last one taken may still follow.
};

Quota quota_for(const Sort& sort, Batch first_row, Context& context, Scratch& scratch) {
  Quota quota;
  if (sort.offset) {
    const Word offset = *evaluate(*sort.offset, first_row, context, scratch);
    if (offset < 0) {
      throw Error(sqlstate::invalid_row_count_in_result_offset_clause,
                  "OFFSET must not be negative");
    }
    if (offset != null_word) quota.skip = offset;
  }
  if (sort.limit) {
    const Word limit = *evaluate(*sort.limit, first_row, context, scratch);
    if (limit < 0) {
      throw Error(sqlstate::invalid_row_count_in_limit_clause, "LIMIT must not be negative");
    }
    if (limit != null_word) quota.take = limit;
  }
  return quota;
}

// The one quota of a Sort that has no partitions and needs no row to tell it.
std::optional<Quota> fixed_quota(const Sort& sort, Runtime& runtime) {
  const auto varies = [](const std::optional<Expr>& count) {
    return count && has_variables(*count);
  };
  if (!sort.partition.empty() || varies(sort.offset) || varies(sort.limit)) return std::nullopt;
  const Scratch::Scope scope(runtime.scratch(0));
  return quota_for(sort, {nullptr, 1}, runtime.context, runtime.scratch(0));
}

class LimitSink final : public Sink {
 public:
  LimitSink(const Sort& sort, const Relation& input, Sink& next, Runtime& runtime)
      : Sink({.staged_width = input.columns.size(),
              .limited = next.traits.limited ||
                         (sort.limit && (sort.partition.empty() || sort.order.empty()))}),
        sort_(sort),
        types_(types_of(input)),
        next_(next),
        runtime_(runtime),
        partitions_(runtime.memory(), sort.partition.size()),
        quotas_(runtime.memory()),
        last_taken_(runtime.memory()) {
    if (const auto quota = fixed_quota(sort, runtime)) quotas_.push_back(*quota);
  }

  void take(Batch rows, std::size_t worker) override {
    Scratch& scratch = runtime_.scratch(worker);
    const Scratch::Scope scope(scratch);
    auto* places = scratch.take<std::uint32_t>(rows.size);
    partitions_.insert(keys_of(rows, sort_.partition, types_, runtime_.heap(), scratch), places);
    std::size_t kept = 0;
    for (std::uint32_t row = 0; row < rows.size; ++row) {
      const std::uint32_t partition = places[row];
      if (partition == quotas_.size()) {
        const Scratch::Scope row_scope(scratch);
        quotas_.push_back(quota_for(sort_, pick_rows(rows, types_.size(), {&row, 1}, scratch),
                                    runtime_.context, scratch));
      }
      if (admits(partition, rows, row)) places[kept++] = row;
    }
    if (kept > 0) next_.take(pick_rows(rows, types_.size(), {places, kept}, scratch), worker);
  }

  bool satisfied() const override {
    const bool is_full =
        sort_.partition.empty() && !quotas_.empty() && quotas_[0].take == 0 && !quotas_[0].has_ties;
    return is_full || next_.satisfied();
  }

  bool mark(MarkValue value) override {
    return sort_.partition.empty() && !sort_.with_ties && next_.mark(value);
  }

  std::size_t find_full(Batch partitions, std::uint32_t* full, std::size_t worker) const override {
    std::vector<Type> types;
    types.reserve(sort_.partition.size());
    for (const ColumnId column : sort_.partition) types.push_back(types_[column]);
    partitions_.find(keys_of(partitions, all_columns(types.size()), types, runtime_.heap(),
                             runtime_.scratch(worker)),
                     full);
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < partitions.size; ++row) {
      if (full[row] != KeyMap::absent && quotas_[full[row]].take == 0) full[count++] = row;
    }
    return count;
  }

 private:
  bool admits(std::size_t partition, Batch rows, std::size_t row) {
    Quota& quota = quotas_[partition];
    if (quota.skip > 0) {
      --quota.skip;
      return false;
    }
    const std::size_t keys = sort_.order.size();
    if (quota.take > 0) {
      if (--quota.take > 0 || !sort_.with_ties) return true;
      quota.has_ties = true;
      last_taken_.resize(quotas_.size() * keys);
      for (std::size_t k = 0; k < keys; ++k) {
        last_taken_[partition * keys + k] = rows.columns[sort_.order[k].column][row];
      }
      return true;
    }
    for (std::size_t k = 0; k < keys && quota.has_ties; ++k) {
      const SortKey& key = sort_.order[k];
      quota.has_ties =
          compare_in_order(runtime_.heap(), types_[key.column], key,
                           last_taken_[partition * keys + k], rows.columns[key.column][row]) == 0;
    }
    return quota.has_ties;
  }

  const Sort& sort_;
  std::vector<Type> types_;
  Sink& next_;
  Runtime& runtime_;
  KeyMap partitions_;
  Buffer<Quota> quotas_;
  Buffer<Word> last_taken_;  // Per partition, its sort keys.
};

}  // namespace

void run_sort(const Sort& sort, const Relation& input, const Rows& rows, Sink& sink,
              Runtime& runtime) {
  std::size_t most = std::numeric_limits<std::size_t>::max();
  if (const auto quota = fixed_quota(sort, runtime); quota && !sort.with_ties) {
    most = static_cast<std::size_t>(quota->skip) + static_cast<std::size_t>(quota->take);
  }
  const Buffer<RowId> sorted = sorted_rows(rows, types_of(input), sort.order, runtime, most);
  Rows listed = Rows::listed(*rows.table, {sorted.data(), sorted.size()});
  listed.with_row_id = rows.with_row_id;
  run_limit(
      sort, input, [&](Sink& entrance) { send_rows(listed, entrance, runtime); }, sink, runtime);
}

void run_limit(const Sort& sort, const Relation& input, Producer produce, Sink& sink,
               Runtime& runtime) {
  if (!sort.offset && !sort.limit) return produce(sink);
  LimitSink limit(sort, input, sink, runtime);
  if (!limit.satisfied()) produce(limit);
}

}  // namespace kleene::engine::inline eval
