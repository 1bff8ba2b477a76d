#include "datalog/rewrite/laziness/first_rows.h"

#include <algorithm>

#include "datalog/ir/uses.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_fixed_count(const Expr& count) {
  return !has_variables(count) && volatility_of(count) != Volatility::volatile_ &&
         failure_of(count) == Failure::never;
}

std::optional<FirstRows> first_rows_for(const Sort& sort) {
  if (sort.order.empty() || !sort.limit) return std::nullopt;
  FirstRows wanted{sort.partition, sort.order, {*sort.limit}, sort.with_ties};
  if (sort.offset) wanted.counts.push_back(*sort.offset);
  return std::ranges::all_of(wanted.counts, is_fixed_count) ? std::optional(wanted) : std::nullopt;
}

std::optional<FirstRows> first_rows_for(const Aggregate& aggregate) {
  if (aggregate.calls.size() != 1) return std::nullopt;
  const AggregateCall& call = aggregate.calls[0];
  const bool greatest = call.role() == Role::greatest;
  if ((!greatest && call.role() != Role::least) || call.filter) return std::nullopt;
  return FirstRows{
      aggregate.keys, {{call.arguments[0], greatest}}, {constant_expr(1, TypeId::int8)}};
}

// The `n` of a condition `number <= n`, `number < n` or `number == n`.
const Expr* upper_bound_of(VariableId number, const Expr& condition) {
  const bool is_below = condition.kind == ExprKind::less || condition.kind == ExprKind::less_equal;
  const bool is_above =
      condition.kind == ExprKind::greater || condition.kind == ExprKind::greater_equal;
  for (std::size_t side = 0; side < 2; ++side) {
    if (!is_equality(condition) && !(side == 0 ? is_below : is_above)) continue;
    const Expr& bounded = condition.operands[side];
    const Expr& bound = condition.operands[1 - side];
    if (bounded.is_variable() && bounded.variable() == number && is_fixed_count(bound) &&
        orders_as_integer(bound.type.id)) {
      return &bound;
    }
  }
  return nullptr;
}

// For a window that only numbers rows, and that one atom reads.
std::optional<FirstRows> first_rows_for(const Window& window, RelationId id,
                                        const Program& program) {
  if (window.calls.size() != 1 || window.order.empty()) return std::nullopt;
  const WindowKind kind = window.calls[0].kind;
  if (kind != WindowKind::row_number && kind != WindowKind::rank) return std::nullopt;
  for (const Relation& reader : program.relations) {
    const auto* derived = reader.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      const auto atom = std::ranges::find(rule.atoms, id, &Atom::relation);
      if (atom == rule.atoms.end()) continue;
      for (const Expr& condition : atom->is_positive() ? rule.conditions : atom->conditions) {
        const Expr* bound = upper_bound_of(atom->arguments.back(), condition);
        if (bound == nullptr) continue;
        return FirstRows{window.partition, window.order, {*bound}, kind == WindowKind::rank};
      }
    }
  }
  return std::nullopt;
}

std::vector<std::size_t> count_reads(const Program& program) {
  std::vector<std::size_t> reads(program.relations.size());
  for (const Output& output : program.outputs) ++reads[output.relation];
  for (const Relation& relation : program.relations) {
    for_each_read(relation, [&](RelationId read) { ++reads[read]; });
    if (const auto* last_round = relation.as<LastRound>()) ++reads[last_round->of];
  }
  return reads;
}

// A copy of a wide table for an aggregate need not read the other columns.
void narrow_to_used_columns(Aggregate& aggregate, FirstRows& wanted, Relation& copy) {
  Rule& rule = copy.as<Derived>()->rules[0];
  const std::vector<Expr> head = std::exchange(rule.head, {});
  const std::vector<Field> columns = std::exchange(copy.columns, {});
  for_each_column(aggregate, [&](ColumnId& column) {
    rule.head.push_back(head[column]);
    copy.columns.push_back(columns[column]);
    column = static_cast<ColumnId>(rule.head.size() - 1);
  });
  compact_variables(rule);
  wanted.partition = aggregate.keys;
  wanted.order[0].column = aggregate.calls[0].arguments[0];
}

}  // namespace

std::optional<Program> with_first_rows(const Program& program) {
  if (std::ranges::none_of(program.relations, [](const Relation& relation) {
        return operator_input(relation).has_value();
      })) {
    return std::nullopt;
  }
  const std::vector<std::size_t> reads = count_reads(program);
  std::optional<Program> changed;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const Relation& relation = program[id];
    const auto* aggregate = relation.as<Aggregate>();
    std::optional<FirstRows> wanted;
    if (const auto* sort = relation.as<Sort>()) wanted = first_rows_for(*sort);
    if (aggregate != nullptr) wanted = first_rows_for(*aggregate);
    if (const auto* window = relation.as<Window>(); window != nullptr && reads[id] == 1) {
      wanted = first_rows_for(*window, id, program);
    }
    if (!wanted) continue;

    RelationId input = *operator_input(relation);
    const auto* derived = program[input].as<Derived>();
    const auto is_volatile = [](const Rule& rule) {
      return volatility_of(rule) == Volatility::volatile_;
    };
    const bool is_its_own = derived != nullptr && derived->keeps == Keeps::bag &&
                            derived->summed.empty() && reads[input] == 1 &&
                            std::ranges::none_of(derived->rules, is_volatile);
    // An aggregate gains only from an index, and one with keys from none on a bare table.
    const bool is_table = program[input].as<Stored>() != nullptr;
    if (aggregate != nullptr && !is_its_own && !(is_table && aggregate->keys.empty())) continue;
    if (!changed) changed = program;
    if (!is_its_own) {
      input = add_copy(*changed, input);
      visit_operator((*changed)[id], [&](auto& reader) { reader.input = input; });
      if (auto* reader = (*changed)[id].as<Aggregate>()) {
        narrow_to_used_columns(*reader, *wanted, (*changed)[input]);
      }
    }
    (*changed)[input].as<Derived>()->first_rows = std::move(wanted);
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
