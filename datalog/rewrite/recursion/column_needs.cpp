#include "datalog/rewrite/recursion/column_needs.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/recursion/duplicates.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr ColumnNeed deciding{.decides = true};

void add_need(ColumnNeed& need, const ColumnNeed& other) {
  need.decides = need.decides || other.decides ||
                 (need.ordering && other.ordering && need.ordering != other.ordering);
  if (other.ordering) need.ordering = other.ordering;
}

ColumnNeed need_of_operator(Rewriting& rewriting, RelationId id, ColumnId column) {
  Relation reader = rewriting.program[id];
  bool is_named = false;
  visit_operator(reader, [&](auto& defined) {
    for_each_column(defined, [&](ColumnId& named) { is_named = is_named || named == column; });
  });
  if (reader.as<Aggregate>() != nullptr) return {is_named};
  const std::optional<FirstRow> first = first_row_of(rewriting, id);
  if (!first) {
    const auto* sort = reader.as<Sort>();
    return is_named || sort == nullptr || sort->limit || sort->offset
               ? deciding
               : need_of(rewriting, id, column);
  }
  if (!is_named) return {};
  const auto key = std::ranges::find(first->order, column, &SortKey::column);
  if (key == first->order.end() || std::ranges::count(first->partition, column) > 0)
    return deciding;
  const auto position = static_cast<std::size_t>(key - first->order.begin());
  return {.ordering = {{id, position, {0, key->descending, key->nulls_first}}}};
}

}  // namespace

std::size_t count_mentions(const Expr& expr, VariableId variable) {
  std::size_t count = 0;
  for_each_expr(expr, [&](const Expr& part) {
    count += part.is_variable() && part.variable() == variable ? 1 : 0;
  });
  return count;
}

ColumnNeed need_of(Rewriting& rewriting, const Read& read, ColumnId column) {
  if (read.by == Read::By::output) return deciding;
  if (read.by == Read::By::operator_) return need_of_operator(rewriting, read.reader, column);
  const Rule& rule = rewriting.rule(read);
  const VariableId variable = rewriting.atom(read).arguments[column];
  if (variable == wildcard) return {};
  const Relation& reader = rewriting.program[read.reader];
  if (!is_plain(reader) || reader.as<Derived>()->keeps == Keeps::best ||
      rewriting.strata().is_recursive(read.reader)) {
    return deciding;
  }
  ColumnNeed need;
  std::size_t uses = 1;
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    if (!mentions(rule.head[c], variable)) continue;
    uses += count_mentions(rule.head[c], variable);
    const ColumnNeed above = need_of(rewriting, read.reader, c);
    add_need(need, above.ordering && !rule.head[c].is_variable() ? deciding : above);
  }
  return count_occurrences(rule)[variable] > uses ? deciding : need;
}

ColumnNeed need_of(Rewriting& rewriting, RelationId relation, ColumnId column) {
  ColumnNeed need;
  for (const Read& read : rewriting.outside_reads(relation))
    add_need(need, need_of(rewriting, read, column));
  return need;
}

void keep_riding_columns(Rewriting& rewriting, RelationId relation, std::vector<bool>& rides,
                         FunctionRef<std::size_t(ColumnId)> excused) {
  const auto decides = [&](const Rule& rule, VariableId variable, ColumnId column) {
    std::size_t uses = 1 + excused(column);
    for (ColumnId c = 0; c < rule.head.size(); ++c)
      uses += rides[c] ? count_mentions(rule.head[c], variable) : 0;
    return count_occurrences(rule)[variable] > uses;
  };
  for (bool again = true; std::exchange(again, false);) {
    for (const Rule& rule : rewriting.rules(relation)) {
      for (const Atom& atom : rule.atoms) {
        for (ColumnId c = 0; atom.relation == relation && !rule.removes && c < rides.size(); ++c) {
          if (!rides[c] || atom.arguments[c] == wildcard || !decides(rule, atom.arguments[c], c))
            continue;
          rides[c] = false;
          again = true;
        }
      }
    }
  }
}

}  // namespace kleene::engine::inline datalog
