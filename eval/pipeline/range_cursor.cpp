#include "eval/pipeline/range_cursor.h"

#include <algorithm>
#include <string>

#include "values/running_call.h"

namespace kleene::engine::inline eval {
namespace {

// Like `partition_point`, and quicker where the point is near the start.
template <typename Predicate>
std::size_t gallop(std::span<const RowId> rows, const Predicate& is_before) {
  std::size_t reach = 1;
  while (reach <= rows.size() && is_before(rows[reach - 1])) reach *= 2;
  const auto last = rows.begin() + std::min(reach - 1, rows.size());
  return std::partition_point(rows.begin() + reach / 2, last, is_before) - rows.begin();
}

// What every text that matches a LIKE pattern begins with.
std::string literal_beginning(std::string_view pattern) {
  std::string literal;
  for (std::size_t i = 0; i < pattern.size() && pattern[i] != '%' && pattern[i] != '_'; ++i) {
    if (pattern[i] == '\\') ++i;
    if (i < pattern.size()) literal += pattern[i];
  }
  return literal;
}

}  // namespace

RangeCursors::RangeCursors(const AtomAccess& access, const Table& table, const OrderedIndex& index,
                           Batch inputs, Context& context, Scratch& scratch)
    : access_(access),
      search_(*access.range),
      table_(table),
      index_(index),
      context_(context),
      scratch_(scratch),
      backwards_(search_.first_rows && search_.first_rows->backwards),
      keys_(scratch.take<const Word*>(access.keys.size())),
      ranges_(scratch.take<RowRange>(inputs.size * index.runs())),
      later_(scratch.take<RowRange>(inputs.size * index.runs())),
      latest_(scratch.take<RowId>(inputs.size)) {
  for (std::size_t k = 0; k < access.keys.size(); ++k) {
    keys_[k] = evaluate(access.keys[k].value, inputs, context, scratch);
  }
  first_ = sought(search_.first, inputs);
  last_ = sought(search_.last, inputs);
  if (search_.pattern) patterns_ = evaluate(*search_.pattern, inputs, context, scratch);
  if (search_.reach) reaches_ = evaluate(*search_.reach, inputs, context, scratch);
  const RunningCall running(context);
  std::fill_n(ranges_, inputs.size * index.runs(), RowRange{});
  std::fill_n(later_, inputs.size * index.runs(), RowRange{});
  auto* matching = scratch.take<std::uint32_t>(inputs.size);
  auto* starts = scratch.take<RowId>(inputs.size);
  std::size_t count = 0;
  for (std::uint32_t input = 0; input < inputs.size; ++input) {
    matching[count] = input;
    count += can_match(input) ? 1 : 0;
  }
  for (std::size_t run = 0; run < index.runs(); ++run) {
    find_starts(index.run(run), {matching, count}, starts);
    for (std::size_t i = 0; i < count; ++i) seek(run, matching[i], starts[i]);
  }
}

RangeCursors::Sought RangeCursors::sought(const std::optional<Bound>& bound, Batch inputs) const {
  const std::size_t keys = access_.keys.size();
  if (!bound) return {keys_, keys};
  Sought values{scratch_.take<const Word*>(keys + bound->values.size()), keys, bound->inclusive};
  std::copy_n(keys_, keys, values.columns);
  for (const Expr& value : bound->values) {
    values.columns[values.count++] = evaluate(value, inputs, context_, scratch_);
  }
  return values;
}

bool RangeCursors::can_match(std::size_t input) const {
  const std::size_t keys = access_.keys.size();
  for (std::size_t k = 0; k < keys; ++k) {
    if (keys_[k][input] == null_word && !access_.keys[k].null_matches) return false;
  }
  for (const Sought* bound : {&first_, &last_}) {
    if (bound->count > keys && bound->columns[keys][input] == null_word) return false;
  }
  return patterns_ == nullptr || patterns_[input] != null_word;
}

inline int RangeCursors::compare(RowId row, const Sought& values, std::size_t input) const {
  for (std::size_t k = 0; k < values.count; ++k) {
    const SortKey& key = search_.order.keys[k];
    const int order = compare_in_order(table_.heap(), table_.types()[key.column], key,
                                       table_.at(row, key.column), values.columns[k][input]);
    if (order != 0) return order;
  }
  return 0;
}

// The binary searches go in step, so that their cache misses overlap.
void RangeCursors::find_starts(std::span<const RowId> run, std::span<const std::uint32_t> inputs,
                               RowId* starts) const {
  std::fill_n(starts, inputs.size(), 0);
  if (first_.count == 0) return;
  const int least_order = first_.includes_equal ? 0 : 1;
  const auto search = [&](const auto& is_before) {
    for (std::size_t size = run.size(); size > 0; size /= 2) {
      const auto stride = static_cast<RowId>(size - size / 2);
      for (std::size_t i = 0; i < inputs.size(); ++i) {
        starts[i] += stride * static_cast<RowId>(is_before(run[starts[i] + size / 2], inputs[i]));
      }
    }
  };
  const auto is_plain = [&](std::size_t k) {
    const SortKey& key = search_.order.keys[k];
    return orders_as_integer(table_.types()[key.column].id) && !key.descending &&
           !table_.column(key.column).extent().has_null &&
           (k < access_.keys.size() ? !access_.keys[k].null_matches : k == access_.keys.size());
  };
  if (first_.count > 2 || !is_plain(0) || !is_plain(first_.count - 1)) {
    return search(
        [&](RowId row, std::size_t input) { return compare(row, first_, input) < least_order; });
  }
  // One or two integers need no branches.
  const StoredColumn& major = table_.column(search_.order.keys[0].column);
  const StoredColumn& minor = table_.column(search_.order.keys[first_.count - 1].column);
  const Word* const majors = first_.columns[0];
  const Word* const minors = first_.columns[first_.count - 1];
  search([&](RowId row, std::size_t input) {
    return 2 * three_way(major.at(row), majors[input]) + three_way(minor.at(row), minors[input]) <
           least_order;
  });
}

void RangeCursors::seek(std::size_t r, std::size_t input, RowId start) {
  const std::span<const RowId> run = index_.run(r);
  const auto is_within = [&](RowId row) {
    return compare(row, last_, input) < (last_.includes_equal ? 1 : 0);
  };
  std::span<const RowId> rows = run.subspan(start);
  if (last_.count > 0) rows = rows.first(gallop(rows, is_within));
  std::span<const RowId> values = without_nulls(rows);
  if (patterns_ != nullptr) values = with_prefix(values, patterns_[input]);
  const auto places_of = [&](std::span<const RowId> part) {
    const auto begin = static_cast<RowId>(part.data() - run.data());
    return RowRange{begin, static_cast<RowId>(begin + part.size())};
  };
  RowRange& range = ranges_[input * index_.runs() + r] = places_of(values);
  if (search_.first || search_.last || search_.pattern) return;  // No NULL passes these.
  RowRange& later = later_[input * index_.runs() + r] =
      places_of(values.data() == rows.data() ? rows.subspan(values.size())
                                             : rows.first(rows.size() - values.size()));
  if (search_.first_rows->nulls_first) std::swap(range, later);
}

std::span<const RowId> RangeCursors::without_nulls(std::span<const RowId> rows) const {
  const SortKey& key = search_.order.keys[access_.keys.size()];
  if (!table_.column(key.column).extent().has_null) return rows;
  const auto boundary = std::ranges::partition_point(rows, [&](RowId row) {
    return (table_.at(row, key.column) == null_word) == key.nulls_first;
  });
  return key.nulls_first ? std::span(boundary, rows.end()) : std::span(rows.begin(), boundary);
}

std::span<const RowId> RangeCursors::with_prefix(std::span<const RowId> rows, Word pattern) const {
  const SortKey& key = search_.order.keys[access_.keys.size()];
  const std::string_view given = table_.heap().bytes(pattern);
  const std::string prefix =
      search_.pattern_has_wildcards ? literal_beginning(given) : std::string(given);
  const auto order_of = [&](RowId row) {
    const int order =
        table_.heap().bytes(table_.at(row, key.column)).compare(0, prefix.size(), prefix);
    return key.descending ? three_way(0, order) : order;
  };
  rows = {std::ranges::partition_point(rows, [&](RowId row) { return order_of(row) < 0; }),
          rows.end()};
  return rows.first(gallop(rows, [&](RowId row) { return order_of(row) == 0; }));
}

std::size_t RangeCursors::size(std::size_t input) const {
  std::size_t rows = 0;
  for (const RowRange range : std::span(ranges_ + input * index_.runs(), index_.runs())) {
    rows += range.size();
  }
  return rows;
}

void RangeCursors::collect(std::size_t input, Buffer<RowId>& out) {
  for (std::size_t room = reaches_ == nullptr ? size(input) + 1 : 64;; room *= 2) {
    const std::size_t found = next(input, out.extend(room), room);
    out.resize(out.size() - room + found);
    if (found < room) return;
  }
}

RowId RangeCursors::head_of(const RowRange* range, std::size_t input) const {
  const std::span<const RowId> run = index_.run(range - (ranges_ + input * index_.runs()));
  return run[backwards_ ? range->end - 1 : range->begin];
}

// The range whose next row comes first, or null if all are spent.
RowRange* RangeCursors::first_in_order(std::size_t input) {
  const RowOrder order{table_, table_.types(), search_.order.keys};
  const std::span ranges(ranges_ + input * index_.runs(), index_.runs());
  if (std::ranges::all_of(ranges, &RowRange::empty)) {
    std::swap_ranges(ranges.begin(), ranges.end(), later_ + input * index_.runs());
  }
  RowRange* first = nullptr;
  for (RowRange& range : ranges) {
    if (range.empty()) continue;
    if (first == nullptr ||
        (order.compare(head_of(&range, input), head_of(first, input)) < 0) != backwards_) {
      first = &range;
    }
  }
  return first;
}

std::size_t RangeCursors::next(std::size_t input, RowId* out, std::size_t most) {
  std::size_t count = 0;
  if (search_.first_rows) {
    for (RowRange* range = nullptr; count < most && (range = first_in_order(input)) != nullptr;) {
      latest_[input] = out[count++] = head_of(range, input);
      backwards_ ? --range->end : ++range->begin;
    }
    return count;
  }
  for (std::size_t r = 0; r < index_.runs(); ++r) {
    auto& [begin, end] = ranges_[input * index_.runs() + r];
    const std::span<const RowId> run = index_.run(r);
    if (reaches_ == nullptr) {
      const std::size_t taken = std::min<std::size_t>(end - begin, most - count);
      std::copy_n(run.data() + begin, taken, out + count);
      begin += taken;
      count += taken;
      continue;
    }
    while (count < most && (begin = index_.extremes(r).skip(begin, end, reaches_[input])) < end) {
      out[count++] = run[begin++];
    }
  }
  return count;
}

std::size_t RangeCursors::next_ties(std::size_t input, RowId* out, std::size_t most) {
  const RowOrder order{table_, table_.types(),
                       std::span(search_.order.keys).first(search_.first_rows->tie_keys)};
  std::size_t count = 0;
  while (count < most) {
    const RowRange* range = first_in_order(input);
    if (range == nullptr || order.compare(head_of(range, input), latest_[input]) != 0) break;
    count += next(input, out + count, 1);
  }
  return count;
}

std::size_t count_wanted(const FirstRows& wanted, Context& context, Scratch& scratch) {
  constexpr Word all = std::numeric_limits<RowId>::max();
  Word total = 0;
  for (const Expr& count : wanted.counts) {
    const Word rows = *evaluate(count, {nullptr, 1}, context, scratch);
    total += rows < 0 ? all : std::min(rows, all);
  }
  return std::min(total, all);
}

}  // namespace kleene::engine::inline eval
