#include "tests/eval/properties/reference_values.h"

#include <algorithm>
#include <stdexcept>

namespace kleene::engine {
namespace {

// Of two values that are not NULL.
Word apply_strictly(const Expr& expr, Word a, Word b) {
  const std::string name = expr.function != nullptr ? expr.function->name : "";
  if (expr.kind == ExprKind::equal) return a == b;
  if (expr.kind == ExprKind::not_equal) return a != b;
  if (expr.kind == ExprKind::less) return a < b;
  if (expr.kind == ExprKind::less_equal) return a <= b;
  if (expr.kind == ExprKind::greater) return a > b;
  if (expr.kind == ExprKind::greater_equal) return a >= b;
  if (name == "+") return a + b;
  if (name == "-") return a - b;
  if (name == "&") return a & b;
  if (name == "least") return std::min(a, b);
  if (name == "greatest") return std::max(a, b);
  throw std::logic_error("the reference evaluator lacks " + name);
}

Word junction(const Tuple& operands, Word decisive) {
  if (std::ranges::count(operands, decisive) > 0) return decisive;
  return std::ranges::count(operands, null_word) > 0 ? null_word : 1 - decisive;
}

bool sorts_before(const Tuple& a, const Tuple& b, const std::vector<SortKey>& order) {
  for (const SortKey& key : order) {
    const Word x = a[key.column];
    const Word y = b[key.column];
    if (x == y) continue;
    if (x == null_word || y == null_word) return (x == null_word) == key.nulls_first;
    return (x < y) != key.descending;
  }
  return false;
}

std::map<Tuple, Tuples> sorted_groups(const Tuples& rows, const std::vector<ColumnId>& keys,
                                      const std::vector<SortKey>& order) {
  std::map<Tuple, Tuples> groups;
  for (const Tuple& row : rows) groups[project(row, keys)].push_back(row);
  for (auto& [key, group] : groups) {
    std::ranges::sort(group,
                      [&](const Tuple& a, const Tuple& b) { return sorts_before(a, b, order); });
  }
  return groups;
}

Word aggregate_value(const AggregateCall& call, const Tuples& group) {
  Tuple values;
  for (const Tuple& row : group) {
    values.push_back(call.arguments.empty() ? 0 : row[call.arguments[0]]);
  }
  std::erase(values, null_word);
  std::ranges::sort(values);
  if (call.distinct) values.erase(std::unique(values.begin(), values.end()), values.end());
  if (call.function->name == "count") return std::ssize(values);
  if (values.empty()) return null_word;
  return call.function->name == "min" ? values.front() : values.back();
}

Tuples aggregate_rows(const Aggregate& aggregate, const Tuples& input) {
  std::map<Tuple, Tuples> groups = sorted_groups(input, aggregate.keys, {});
  if (aggregate.keys.empty()) groups.try_emplace({});
  Tuples rows;
  for (const auto& [key, group] : groups) {
    rows.push_back(key);
    for (const AggregateCall& call : aggregate.calls) {
      rows.back().push_back(aggregate_value(call, group));
    }
  }
  return rows;
}

// With the default frame: every row up to the last that ties with this one.
Tuples window_rows(const Window& window, const Tuples& input) {
  Tuples rows;
  for (const auto& [key, group] : sorted_groups(input, window.partition, window.order)) {
    for (const Tuple& row : group) {
      Word before = 0;
      Tuples frame;
      for (const Tuple& other : group) {
        before += sorts_before(other, row, window.order) ? 1 : 0;
        if (!sorts_before(row, other, window.order)) frame.push_back(other);
      }
      rows.push_back(row);
      for (const WindowCall& call : window.calls) {
        rows.back().push_back(call.kind == WindowKind::rank ? before + 1
                                                            : aggregate_value(call.call, frame));
      }
    }
  }
  return rows;
}

Tuples sort_rows(const Sort& sort, const Tuples& input) {
  Tuples rows;
  for (const auto& [key, group] : sorted_groups(input, sort.partition, sort.order)) {
    const Word first = sort.offset ? reference_value(*sort.offset, {}) : 0;
    const Word end = sort.limit ? first + reference_value(*sort.limit, {}) : std::ssize(group);
    for (Word i = first; i < std::ssize(group); ++i) {
      if (i >= end && (!sort.with_ties || sorts_before(group[end - 1], group[i], sort.order))) {
        break;
      }
      rows.push_back(group[i]);
    }
  }
  return rows;
}

}  // namespace

Word reference_value(const Expr& expr, const Tuple& variables) {
  if (expr.is_variable()) return variables.at(expr.variable());
  if (expr.is_constant()) return expr.value;
  Tuple values;
  for (const Expr& operand : expr.operands) values.push_back(reference_value(operand, variables));
  switch (expr.kind) {
    case ExprKind::same:
      return values[0] == values[1];
    case ExprKind::is_null:
      return values[0] == null_word;
    case ExprKind::not_:
      return values[0] == null_word ? null_word : 1 - values[0];
    case ExprKind::one_of:
      return values[0] == null_word ? null_word : std::ranges::count(*expr.keys, values[0]);
    case ExprKind::and_:
      return junction(values, 0);
    case ExprKind::or_:
      return junction(values, 1);
    case ExprKind::case_:
      return values[0] == 1 ? values[1] : values[2];
    case ExprKind::coalesce:
      std::erase(values, null_word);
      return values.empty() ? null_word : values[0];
    default:
      if (std::erase(values, null_word) == 0) return apply_strictly(expr, values[0], values[1]);
      const bool skips_nulls = expr.function != nullptr && !expr.function->strict;
      return skips_nulls && !values.empty() ? values[0] : null_word;
  }
}

Tuples reference_operator(const Relation& relation, const Tuples& input) {
  if (const auto* aggregate = relation.as<Aggregate>()) return aggregate_rows(*aggregate, input);
  if (const auto* window = relation.as<Window>()) return window_rows(*window, input);
  return sort_rows(*relation.as<Sort>(), input);
}

Tuple project(const Tuple& row, const std::vector<ColumnId>& columns) {
  Tuple projected;
  for (const ColumnId column : columns) projected.push_back(row[column]);
  return projected;
}

}  // namespace kleene::engine
