// BodyLowering's aggregates. The variables that an aggregate takes from outside are its keys:
//
//   d(x, n) :- v(x), n = count : e(x, _).
//     ==>
//   rows(x) :- e(x, _).
//   groups(x, count()) :- rows(x).
//   d(x, coalesce(n, 0)) :- v(x), optional groups(x, n).
//
// Where the body does not ground the keys itself, or is a join that might be large, `rows` also
// reads a correlation: the keys that the outer rule asks for.
#include <algorithm>
#include <numeric>
#include <set>

#include "datalog/frontend/lower/body.h"
#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

bool grounds_its_keys(const Term& aggregate) {
  Grounding grounding;
  grounding.extend(aggregate.body);
  return grounding.is_ground(aggregate);
}

bool has_join(const Term& aggregate) {
  return std::ranges::count_if(aggregate.body, &Literal::is_positive_atom) > 1;
}

bool is_extreme(const Term& aggregate) {
  return aggregate.text == "min" || aggregate.text == "max";
}

// Soufflé aggregates the rows of a simple atom, but otherwise the distinct values of the body's
// named variables. The two differ only where there is a wildcard or a range.
bool needs_distinct_rows(const Term& aggregate) {
  bool is_simple = !has_join(aggregate);
  bool has_wildcard = false;
  bool has_range = false;
  for (const Literal& literal : aggregate.body) {
    std::set<std::string_view> seen;
    for_each_term(literal, Reach::scope, [&](const Term& term) {
      has_range |= term.calls("range");
      is_simple &= term.kind != TermKind::aggregate;
      if (!literal.is_positive_atom()) return;
      has_wildcard |= term.kind == TermKind::wildcard;
      if (term.is_variable()) is_simple &= seen.insert(term.text).second;
    });
  }
  return !is_extreme(aggregate) && (has_range || (has_wildcard && !is_simple));
}

AggregateCall aggregate_call(const Term& aggregate, ColumnId target) {
  const Type type = engine_type(aggregate.type);
  if (aggregate.text == "count") return {&builtin("count", {}), {}, type};
  if (is_extreme(aggregate)) {
    return {&builtin(aggregate.text, {TypeId::anyelement}), {target}, type};
  }
  if (type.id != TypeId::float8) return {&builtin("datalog.sum", {type.id}), {target}, type};
  // Floats are added in order of value, so that the sum is the same with any number of threads.
  return {.function = &builtin(aggregate.text == "mean" ? "avg" : "sum", {TypeId::float8}),
          .arguments = {target},
          .result = type,
          .order = {{target}}};
}

}  // namespace

Expr BodyLowering::aggregate(const Term& aggregate) {
  const std::vector<Expr> keys = values(aggregate.operands);
  if (keys.empty() || (grounds_its_keys(aggregate) && (reads_recursion_ || !has_join(aggregate)))) {
    return look_up(aggregate, group(aggregate, std::nullopt), keys);
  }
  if (reads_recursion_) return aggregate_in_recursion(aggregate, keys);
  Rule asking = rule_;
  asking.head = keys;
  const RelationId correlation =
      target_.define(owner_.name() + "_correlation", std::move(asking), Keeps::set);
  return look_up(aggregate, group(aggregate, correlation), keys);
}

// No cycle may pass through an operator, so a correlation that comes from the recursion is answered
// a round later. One relation holds both the questions and the answers:
//
//   asked(false, keys, NULL)  :- the outer rule so far.
//   wanted(keys)              :- the last round's asked(false, keys, _).
//   asked(true, keys, result) :- wanted(keys), groups(keys, result).
Expr BodyLowering::aggregate_in_recursion(const Term& aggregate, const std::vector<Expr>& keys) {
  Program& program = target_.program;
  const auto asked_row = [](bool answered, std::vector<Expr> row, Expr result) {
    row.insert(row.begin(), boolean_expr(answered));
    row.push_back(std::move(result));
    return row;
  };
  Rule asking = rule_;
  asking.head = asked_row(false, keys, constant_expr(null_word, engine_type(aggregate.type)));
  const RelationId asked = target_.define(owner_.name() + "_asked", std::move(asking), Keeps::set);

  Rule fresh{.origin = rule_.origin};
  const RelationId last_round =
      program.add(Relation{program[asked].name, program[asked].columns, LastRound{asked}});
  const std::vector<Expr> question = add_atom(fresh, program, last_round);
  fresh.conditions.push_back(unary_expr(ExprKind::not_, question[0]));
  fresh.head.assign(question.begin() + 1, question.end() - 1);
  const RelationId correlation =
      target_.define(owner_.name() + "_correlation", std::move(fresh), Keeps::bag);

  BodyLowering answer = nested(false);
  const std::vector<Expr> wanted = add_atom(answer.rule_, program, correlation);
  Expr result = answer.look_up(aggregate, group(aggregate, correlation), wanted);
  answer.rule_.head = asked_row(true, wanted, std::move(result));
  answer.rule_.relation = asked;
  program.add(std::move(answer.rule_));

  const std::vector<Expr> row = add_atom(rule_, program, asked);
  rule_.conditions.push_back(row[0]);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    rule_.conditions.push_back(binary_expr(ExprKind::same, row[i + 1], keys[i]));
  }
  return row.back();
}

// The relation with the keys and the result.
RelationId BodyLowering::group(const Term& aggregate, std::optional<RelationId> correlation) {
  const bool distinct = needs_distinct_rows(aggregate);
  BodyLowering inner = nested(!distinct && !is_extreme(aggregate));
  if (correlation) {
    const std::vector<Expr> keys = add_atom(inner.rule_, target_.program, *correlation);
    for (std::size_t i = 0; i < keys.size(); ++i) inner.bind(aggregate.operands[i].text, keys[i]);
  }
  inner.lower(aggregate.body);
  std::vector<Expr> head = inner.values(aggregate.operands);
  const auto key_count = static_cast<ColumnId>(head.size());
  for (const Term& target : aggregate.target) {
    head.push_back(inner.value(target));
    if (target.type == aggregate.type) continue;
    head.back() = call_expr(builtin("datalog.to_float", {target.type}), {head.back()},
                            engine_type(aggregate.type));
  }
  for (const auto& [name, value] : inner.variables_) {
    if (distinct && std::ranges::find(head, value) == head.end()) head.push_back(value);
  }
  inner.rule_.head = std::move(head);

  const std::string name = owner_.name() + "_" + aggregate.text;
  Aggregate groups{
      target_.define(name + "_rows", std::move(inner.rule_), distinct ? Keeps::set : Keeps::bag),
      std::vector<ColumnId>(key_count),
      {aggregate_call(aggregate, key_count)}};
  std::iota(groups.keys.begin(), groups.keys.end(), 0);
  std::vector<Field> columns = target_.program[groups.input].columns;
  columns.resize(key_count);
  columns.push_back({aggregate.text, engine_type(aggregate.type)});
  return target_.program.add(Relation{name, std::move(columns), std::move(groups)});
}

// Of no rows, a count or a sum is zero, and the others have no value.
Expr BodyLowering::look_up(const Term& aggregate, RelationId groups, std::span<const Expr> keys) {
  const std::vector<Expr> row = add_atom(rule_, target_.program, groups);
  const bool has_default = aggregate.text == "count" || aggregate.text == "sum";
  Atom& atom = rule_.atoms.back();
  if (has_default && !keys.empty()) {
    atom.mode = AtomMode::optional;
    atom.at_most_one = true;
  }
  for (std::size_t i = 0; i < keys.size(); ++i) {
    (atom.is_positive() ? rule_.conditions : atom.conditions)
        .push_back(binary_expr(ExprKind::same, row[i], keys[i]));
  }
  const Expr& result = row.back();
  if (has_default) {
    return lazy_expr(ExprKind::coalesce, {result, constant_expr(0, result.type)}, result.type);
  }
  if (keys.empty()) rule_.conditions.push_back(not_null_expr(result));
  return result;
}

}  // namespace kleene::engine::inline datalog::frontend
