#include "eval/plan/sample.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "datalog/ir/variables.h"
#include "storage/sets/key_map.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

// The `i`th of `count` places that are spread over `size`, unevenly so as not to meet a period.
std::size_t scattered(std::size_t i, std::size_t count, std::size_t size) {
  const std::size_t begin = i * size / count;
  return begin + hash_word(static_cast<Word>(i)) % ((i + 1) * size / count - begin);
}

RowId row_at(const Rows& rows, std::size_t place) {
  return rows.list != nullptr ? rows.list[rows.range.begin + place] : rows.range.begin + place;
}

}  // namespace

std::vector<Word>& Sample::column(VariableId variable) {
  if (variable >= columns_.size()) columns_.resize(variable + 1);
  return columns_[variable];
}

std::optional<std::vector<Word>> Sample::values_of(const Expr& expr) const {
  const auto is_known = [&](VariableId v) { return v < columns_.size() && !columns_[v].empty(); };
  if (!all_variables(expr, is_known) || failure_of(expr) == Failure::domain ||
      volatility_of(expr) == Volatility::volatile_) {
    return std::nullopt;
  }
  Scratch& scratch = runtime_.scratch(0);
  const Scratch::Scope scope(scratch);
  const auto** frame = scratch.take<const Word*>(columns_.size());
  for (std::size_t v = 0; v < columns_.size(); ++v) frame[v] = columns_[v].data();
  try {
    const Word* values = evaluate(expr, {frame, size_}, runtime_.context, scratch);
    return std::vector(values, values + size_);
  } catch (const Error& error) {
    if (!is_error_in_data(error)) throw;
    return std::nullopt;
  }
}

std::optional<Sample::Matches> Sample::match(const Rows& rows, std::span<const ColumnId> columns,
                                             std::span<const Key> keys) const {
  if (rows.table == nullptr || rows.size() == 0) return std::nullopt;
  // A view plans for changes that have yet to come.
  if (rows.list == nullptr && rows.range.end > rows.table->end()) return std::nullopt;
  if (keys.empty()) return match_any(rows);
  std::vector<std::vector<Word>> words;
  std::vector<const Word*> starts;
  std::vector<bool> is_void(size_);  // It has a NULL that matches nothing.
  for (std::size_t k = 0; k < keys.size(); ++k) {
    std::optional<std::vector<Word>> values = values_of(keys[k].value);
    if (!values || !equal_by_word(rows.table->types()[columns[k]])) return std::nullopt;
    for (std::size_t i = 0; i < size_ && !keys[k].null_matches; ++i) {
      if ((*values)[i] == null_word) is_void[i] = true;
    }
    starts.push_back(words.emplace_back(std::move(*values)).data());
  }
  if (rows.table->indexed_keys(columns) == 0) {
    return match_by_scan(rows, columns, {starts.data(), size_}, is_void);
  }
  return match_by_index(rows, rows.table->index(columns, runtime_.workers), {starts.data(), size_},
                        is_void);
}

Sample::Matches Sample::match_any(const Rows& rows) const {
  Matches matches{static_cast<double>(rows.size())};
  const std::size_t pairs = size_ * rows.size();
  for (std::size_t i = 0, count = std::min(most_rows, pairs); i < count; ++i) {
    const std::size_t pair = scattered(i, count, pairs);
    matches.inputs.push_back(pair / rows.size());
    matches.rows.push_back(row_at(rows, pair % rows.size()));
  }
  return matches;
}

Sample::Matches Sample::match_by_index(const Rows& rows, const Index& index, Batch keys,
                                       const std::vector<bool>& is_void) const {
  std::array<const RowId*, most_rows> lists;
  std::array<std::uint32_t, most_rows> counts;
  index.find(keys, lists.data(), counts.data());
  std::size_t pairs = 0;
  for (std::size_t i = 0; i < size_; ++i) pairs += counts[i] = is_void[i] ? 0 : counts[i];
  Matches matches{static_cast<double>(pairs) / size_ * rows.size() / rows.table->end()};
  const std::size_t count = std::min(most_rows, pairs);
  for (std::size_t i = 0, input = 0, passed = 0; i < count; ++i) {
    const std::size_t pair = scattered(i, count, pairs);
    while (passed + counts[input] <= pair) passed += counts[input++];
    matches.inputs.push_back(input);
    matches.rows.push_back(lists[input][pair - passed]);
  }
  return matches;
}

std::optional<Sample::Matches> Sample::match_by_scan(const Rows& rows,
                                                     std::span<const ColumnId> columns, Batch keys,
                                                     const std::vector<bool>& is_void) const {
  constexpr std::size_t least_telling = 16;
  KeyMap sought(runtime_.memory(), columns.size());
  std::array<std::uint32_t, batch_capacity> ids;
  sought.insert(keys, ids.data());
  std::vector<std::vector<std::uint32_t>> inputs_of(sought.size());
  for (std::uint32_t i = 0; i < size_; ++i) {
    if (!is_void[i]) inputs_of[ids[i]].push_back(i);
  }

  Matches matches;
  std::size_t pairs = 0;
  std::size_t matched_rows = 0;
  const std::size_t scanned = std::min(rows.size(), most_scanned_);
  RowBuffer stored(runtime_.memory(), columns.size());
  std::array<RowId, batch_capacity> chosen;
  for (std::size_t first = 0; first < scanned; first += batch_capacity) {
    const std::size_t count = std::min(batch_capacity, scanned - first);
    for (std::size_t i = 0; i < count; ++i) {
      chosen[i] = row_at(
          rows, scanned == rows.size() ? first + i : scattered(first + i, scanned, rows.size()));
    }
    stored.resize(count);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      rows.table->gather(columns[k], {chosen.data(), count}, stored.column(k));
    }
    sought.find(stored.rows(), ids.data());
    for (std::size_t i = 0; i < count; ++i) {
      if (ids[i] == KeyMap::absent || inputs_of[ids[i]].empty()) continue;
      const std::vector<std::uint32_t>& inputs = inputs_of[ids[i]];
      pairs += inputs.size();
      // Reservoir sampling, of one pair for each row that matches.
      const std::uint64_t chance = hash_word(static_cast<Word>(++matched_rows));
      const std::size_t place =
          matched_rows <= most_rows ? matched_rows - 1 : chance % matched_rows;
      if (place >= most_rows) continue;
      matches.inputs.resize(std::max(matches.inputs.size(), place + 1));
      matches.rows.resize(matches.inputs.size());
      matches.inputs[place] = inputs[(chance >> 32) % inputs.size()];
      matches.rows[place] = chosen[i];
    }
  }
  if (scanned < rows.size() && matched_rows < least_telling) return std::nullopt;
  matches.fanout = static_cast<double>(pairs) / size_ * rows.size() / scanned;
  return matches;
}

std::optional<double> Sample::fanout(const Rows& rows, std::span<const ColumnId> columns,
                                     std::span<const Key> keys) const {
  const std::optional<Matches> matches = match(rows, columns, keys);
  if (!matches) return std::nullopt;
  return std::max(matches->fanout, 0.5 / size_);
}

void Sample::keep(std::span<const std::uint32_t> inputs) {
  for (std::vector<Word>& values : columns_) {
    if (values.empty()) continue;
    std::vector<Word> kept(inputs.size());
    pick(values.data(), inputs, kept.data());
    values = std::move(kept);
  }
  size_ = inputs.size();
}

// Where no row is left, the old ones stay as the best guess for their own variables.
void Sample::join(const Rows& rows, const AtomAccess& access) {
  const std::optional<Matches> matches =
      match(rows, std::span(access.key_columns).first(access.keys.size()), access.keys);
  if (!matches || matches->rows.empty()) return;
  keep(matches->inputs);
  for (const auto& [stored, variable] : access.reads) {
    column(variable).resize(size_);
    gather_column(rows, stored, matches->rows, column(variable).data());
  }
}

std::optional<double> Sample::filter(const Expr& condition) {
  const std::optional<std::vector<Word>> holds = values_of(condition);
  if (!holds) return std::nullopt;
  std::vector<std::uint32_t> kept;
  for (std::uint32_t row = 0; row < size_; ++row) {
    if ((*holds)[row] == 1) kept.push_back(row);
  }
  const double share = std::max<double>(kept.size(), 0.5) / size_;
  if (!kept.empty()) keep(kept);
  return share;
}

void Sample::bind(VariableId variable, const Expr& value) {
  if (std::optional<std::vector<Word>> values = values_of(value))
    column(variable) = std::move(*values);
}

}  // namespace kleene::engine::inline eval
