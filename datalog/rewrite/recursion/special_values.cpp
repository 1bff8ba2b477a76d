#include "datalog/rewrite/recursion/special_values.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// `key_for` gets each rule, and the value in its head.
void add_key_column(Rewriting& rewriting, RelationId id, Field column,
                    FunctionRef<Expr(Rule&, const Expr&)> key_for) {
  const ColumnId best = rewriting.program[id].as<Derived>()->best.column;
  rewriting.program[id].columns.push_back(std::move(column));
  for (Rule& rule : rewriting.rules(id)) {
    Expr value = rule.head[best];
    if (!value.operands.empty()) {
      rule.head[best] = rule.add_variable(rewriting.program[id].columns[best].name, value.type);
      rule.conditions.push_back(binary_expr(ExprKind::same, rule.head[best], std::move(value)));
    }
    Expr key = key_for(rule, rule.head[best]);
    rule.head.push_back(std::move(key));
  }
  for (Relation& reader : rewriting.program.relations) {
    auto* derived = reader.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      for (Atom& atom : derived->rules[r].atoms) {
        if (atom.relation == id) atom.arguments.push_back(wildcard);
      }
    }
  }
}

// Per relation: whether it is the recursion, reads it however indirectly, or lasts only a round.
std::vector<bool> resting_on(const Rewriting& rewriting, RelationId recursion) {
  const Strata& strata = rewriting.strata();
  std::vector<bool> rests(rewriting.program.relations.size());
  for (const Stratum& stratum : strata.strata) {
    bool any = false;
    for (const RelationId id : stratum.relations) {
      any = any || id == recursion || !strata.local_to[id].empty();
      for_each_read(rewriting.program[id], [&](RelationId read) { any = any || rests[read]; });
    }
    for (const RelationId id : stratum.relations) rests[id] = any;
  }
  return rests;
}

bool may_be(Hazard hazard, const Expr& value, const Heap& heap) {
  return may_be_infinite(value, heap) ||
         (hazard == Hazard::infinity_or_nan && may_be_nan(value, heap));
}

// Adds to `sources` the columns of the rule's atoms from which `value` could get such a value.
// Returns false if it could get one in some other way.
bool trace_hazard(const Expr& value, const Rule& rule, Hazard hazard, const Heap& heap,
                  ColumnSet& sources) {
  if (!may_be(hazard, value, heap) || is_bounded(value, rule, heap)) return true;
  const auto trace = [&](const Expr& part) {
    return trace_hazard(part, rule, hazard, heap, sources);
  };
  if (value.is_variable()) {
    for (const Atom& atom : rule.atoms) {
      const auto column = column_holding(atom, value.variable());
      if (!column) continue;
      sources.emplace(atom.relation, *column);
      return true;
    }
    return std::ranges::any_of(find_bindings(rule), [&](const Binding& binding) {
      return binding.variable == value.variable() &&
             trace(rule.conditions[binding.condition].operands[binding.value_side]);
    });
  }
  // Arithmetic on finite numbers raises an error rather than give an infinity.
  const bool keeps_finite = value.kind == ExprKind::call
                                ? properties_of(value).slopes[0] != Slope::unknown
                                : value.kind > ExprKind::call;
  return keeps_finite && std::ranges::all_of(value.operands, trace);
}

}  // namespace

std::optional<ColumnSet> find_sources(const Rewriting& rewriting, RelationId recursion,
                                      Operand operand, Hazard hazard) {
  const Heap& heap = rewriting.context.heap;
  ColumnSet columns;
  if (!trace_hazard(*operand.value, *operand.rule, hazard, heap, columns)) return std::nullopt;
  if (columns.empty()) return columns;
  const std::vector<bool> rests = resting_on(rewriting, recursion);
  ColumnSet seen;
  ColumnSet below;
  while (!columns.empty()) {
    const auto [id, column] = columns.extract(columns.begin()).value();
    if (!seen.emplace(id, column).second) continue;
    if (!rests[id]) {
      below.emplace(id, column);
      continue;
    }
    const auto* derived = rewriting.program[id].as<Derived>();
    if (derived == nullptr) return std::nullopt;
    for (const Rule& rule : derived->rules) {
      if (!trace_hazard(rule.head[column], rule, hazard, heap, columns)) return std::nullopt;
    }
  }
  return below;
}

void require_finite(Operand operand) {
  static const Function& finite = builtin("kleene.finite", {TypeId::any});
  // The analysis that found it only read the program, which its caller may change.
  Expr& value = const_cast<Expr&>(*operand.value);
  if (value.function == &finite) return;
  const Type type = value.type;
  std::vector<Expr> arguments;
  arguments.push_back(std::move(value));
  value = call_expr(finite, std::move(arguments), type);
}

RelationId add_check(Rewriting& rewriting, RelationId recursion, const ColumnSet& columns,
                     Hazard hazard) {
  Program& program = rewriting.program;
  const RelationId check = program.add(
      {program[recursion].name + "_infinite", {{"found", TypeId::boolean}}, Derived{Keeps::set}});
  std::vector<Word> kinds{-1, 1};
  if (hazard == Hazard::infinity_or_nan) kinds.push_back(2);
  for (const auto& [id, column] : columns) {
    Rule rule{.relation = check, .head = {boolean_expr(true)}, .atoms = {{id}}};
    const Field& field = program[id].columns[column];
    const Expr value = rule.add_variable(field.name, field.type);
    rule.atoms[0].arguments.assign(program[id].columns.size(), wildcard);
    rule.atoms[0].arguments[column] = value.variable();
    rule.conditions = {one_of_expr(rewriting.context.heap, non_finite_expr(value), kinds)};
    program.add(std::move(rule));
  }
  return check;
}

Expr read_check(Rule& rule, RelationId check) {
  Expr found = rule.add_variable("infinite", TypeId::boolean);
  rule.atoms.push_back({check, {found.variable()}, AtomMode::optional, {}, true});
  return found;
}

void keep_all_if_infinite(Rewriting& rewriting, RelationId relation, const ColumnSet& factors) {
  if (factors.empty()) return;
  const RelationId check = add_check(rewriting, relation, factors, Hazard::infinity);
  const Relation& keyed = rewriting.program[relation];
  const Type type = keyed.columns[keyed.as<Derived>()->best.column].type;
  add_key_column(rewriting, relation, {"kept", type}, [&](Rule& rule, const Expr& value) {
    const Expr found = read_check(rule, check);
    return lazy_expr(ExprKind::case_, {found, value, constant_expr(null_word, type)}, type);
  });
}

bool keep_special_values_apart(Rewriting& rewriting) {
  bool changed = false;
  for (RelationId id = 0; id < rewriting.program.relations.size(); ++id) {
    auto* derived = rewriting.program[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::best) continue;
    const bool nulls = std::exchange(derived->best.nulls_apart, false);
    if (std::exchange(derived->best.non_finite_apart, false)) {
      add_key_column(rewriting, id, {"non_finite", TypeId::int4},
                     [](Rule&, const Expr& value) { return non_finite_expr(value); });
    } else if (nulls) {
      add_key_column(rewriting, id, {"is_null", TypeId::boolean},
                     [](Rule&, const Expr& value) { return unary_expr(ExprKind::is_null, value); });
    } else {
      continue;
    }
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
