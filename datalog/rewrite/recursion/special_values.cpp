#include "datalog/rewrite/recursion/special_values.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/recursion/data_check.h"

namespace kleene::engine::inline datalog {
namespace {

// `key_for` gets each rule, and the value in its head.
void add_key_on_best(Rewriting& rewriting, RelationId id, Field column,
                     FunctionRef<Expr(Rule&, const Expr&)> key_for) {
  const ColumnId best = rewriting.program[id].as<Derived>()->best.column;
  add_column(rewriting, id, std::move(column), [&](Rule& rule) {
    return key_for(rule, head_variable(rule, best, rewriting.program[id].columns[best].name));
  });
}

// Adds to `sources` the columns of the rule's atoms from which `value` could get an infinity.
// Returns false if it could get one in some other way.
bool trace_infinities(const Expr& value, const Rule& rule, const Heap& heap, ColumnSet& sources) {
  if (!may_be_infinite(value, heap) || is_bounded(value, rule, heap)) return true;
  const auto trace = [&](const Expr& part) { return trace_infinities(part, rule, heap, sources); };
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
                                      Operand operand) {
  const Heap& heap = rewriting.context.heap;
  ColumnSet columns;
  if (!trace_infinities(*operand.value, *operand.rule, heap, columns)) return std::nullopt;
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
      if (!trace_infinities(rule.head[column], rule, heap, columns)) return std::nullopt;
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

void keep_all_if_infinite(Rewriting& rewriting, RelationId relation, const ColumnSet& factors) {
  if (factors.empty()) return;
  rewriting.program[relation].as<Derived>()->best.only_best_is_read = false;
  DataCheck check(rewriting, rewriting.program[relation].name + "_infinite");
  for (const auto& [id, column] : factors) {
    check.fail_if(id, column, [&](const Expr& factor) {
      return one_of_expr(rewriting.context.heap, non_finite_expr(factor), {-1, 1});
    });
  }
  const Relation& keyed = rewriting.program[relation];
  const Type type = keyed.columns[keyed.as<Derived>()->best.column].type;
  add_key_on_best(rewriting, relation, {"kept", type}, [&](Rule& rule, const Expr& value) {
    const Expr found = check.failed(rule);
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
      add_key_on_best(rewriting, id, {"non_finite", TypeId::int4},
                      [](Rule&, const Expr& value) { return non_finite_expr(value); });
    } else if (nulls) {
      add_key_on_best(rewriting, id, {"is_null", TypeId::boolean}, [](Rule&, const Expr& value) {
        return unary_expr(ExprKind::is_null, value);
      });
    } else {
      continue;
    }
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
