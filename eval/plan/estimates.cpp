#include "eval/plan/estimates.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline eval {
namespace {

constexpr std::size_t samples = 256;
constexpr std::size_t least_sampled = 2048;

std::array<Word, samples> sample_column(const Table& table, ColumnId column) {
  std::array<Word, samples> values;
  const std::size_t stride = table.end() / samples;
  for (std::size_t i = 0; i < samples; ++i) {
    values[i] = table.at(i * stride + hash_word(static_cast<Word>(i)) % stride, column);
  }
  return values;
}

// Estimates a column's distinct values from how many pairs of sampled rows agree. That weighs
// frequent values as a join does.
double sampled_values(const Table& table, ColumnId column) {
  std::array<Word, samples> values = sample_column(table, column);
  std::ranges::sort(values);
  std::size_t pairs = 0;
  for (std::size_t i = 1, run = 0; i < samples; ++i) {
    run = values[i] == values[i - 1] ? run + 1 : 0;
    pairs += run;
  }
  return pairs < 3 ? table.end() : samples * (samples - 1) / 2.0 / pairs;
}

double distinct_keys(const Table& table, std::span<const ColumnId> columns) {
  if (const std::size_t keys = table.indexed_keys(columns)) return keys;
  double keys = 1;
  for (const ColumnId column : columns) {
    double values = static_cast<double>(table.column(column).extent().span()) + 1;
    if (table.end() >= least_sampled) values = std::min(values, sampled_values(table, column));
    keys = std::min<double>(keys * values, table.end());
  }
  return std::max(keys, 1.0);
}

}  // namespace

double rows_per_key(const Rows& rows, std::span<const ColumnId> columns) {
  if (rows.table == nullptr) return batch_capacity;
  if (columns.empty()) return static_cast<double>(rows.size());
  // A key of more columns is likelier to be absent altogether.
  return rows.size() / distinct_keys(*rows.table, columns) * std::pow(0.9, columns.size());
}

double rows_with_value(const Rows& rows, ColumnId column, const Expr& value) {
  const Table* table = rows.table;
  if (table == nullptr || table->end() < least_sampled || !value.is_constant() ||
      (value.value != null_word && !equal_by_word(table->types()[column]))) {
    return rows_per_key(rows, {&column, 1});
  }
  const double scale = static_cast<double>(rows.size()) / table->end();
  if (const auto count = table->count_indexed(column, value.value)) return (*count + 0.5) * scale;
  const auto hits = std::ranges::count(sample_column(*table, column), value.value);
  const double sampled = static_cast<double>(rows.size()) / samples;
  return hits >= 3 ? hits * sampled : std::min(rows_per_key(rows, {&column, 1}), 3 * sampled);
}

double rows_per_probe(const Rows& rows, const Probe& probe) {
  constexpr double guessed_elements = 4;
  if (probe.by == Probe::By::value && !probe.in_elements) {
    return rows_with_value(rows, probe.column, probe.key.value);
  }
  double keys = guessed_elements;
  if (probe.by == Probe::By::value || probe.by == Probe::By::all_elements) keys = 1;
  if (probe.by == Probe::By::constants) keys = static_cast<double>(probe.key.value.keys->size());
  if (!probe.in_elements) return keys * rows_per_key(rows, {&probe.column, 1});
  const double known = rows.table->rows_per_element(probe.column);
  return keys * (known > 0 ? known : guessed_elements);
}

double share_passing(const Expr& condition, const RuleBody& body, std::span<const Rows> sources) {
  if (tested_not_null(condition) || condition.kind == ExprKind::not_equal) return 1;
  const bool is_list = condition.kind == ExprKind::one_of;
  const bool is_null_test = condition.kind == ExprKind::is_null;
  if (!is_list && !is_null_test && !is_equality(condition)) return 0.4;
  for (const Expr& operand : condition.operands) {
    if (!operand.is_variable()) continue;
    for (const auto& [atom, column] : body.holders[operand.variable()]) {
      if (sources[atom].table == nullptr) continue;
      const Expr& other = &operand == &condition.operands.front() ? condition.operands.back()
                                                                  : condition.operands.front();
      if ((is_null_test || other.is_constant()) && sources[atom].size() > 0) {
        const Expr value = is_null_test ? constant_expr(null_word, operand.type) : other;
        return std::min(rows_with_value(sources[atom], column, value) / sources[atom].size(), 1.0);
      }
      const double wanted = is_list ? static_cast<double>(condition.keys->size()) : 1;
      return std::min(wanted / distinct_keys(*sources[atom].table, {&column, 1}), 1.0);
    }
  }
  return 0.1;
}

}  // namespace kleene::engine::inline eval
