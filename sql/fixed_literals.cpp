#include "sql/fixed_literals.h"

#include <algorithm>
#include <set>
#include <utility>

#include "datalog/ir/strata.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline sql {
namespace {

template <typename AnyProgram, typename Visit>
void for_each_rule_of(AnyProgram& program, const Visit& visit) {
  for (auto& relation : program.relations) {
    auto* derived = relation.template as<Derived>();
    if (derived == nullptr) continue;
    for (auto& rule : derived->rules) visit(rule);
  }
}

// What the search below needs to know about a program.
struct ProgramOutline {
  explicit ProgramOutline(const Program& lowered)
      : program(lowered), strata(lowered), readers(lowered.relations.size()) {
    for (RelationId id = 0; id < readers.size(); ++id) has_recursion |= strata.is_recursive(id);
    for_each_rule_of(program, [&](const Rule& rule) {
      for (const Atom& atom : rule.atoms) readers[atom.relation].emplace_back(&rule, &atom);
    });
  }

  const Program& program;
  Strata strata;
  std::vector<std::vector<std::pair<const Rule*, const Atom*>>> readers;
  bool has_recursion = false;
};

// Follows a compared value to every place that folding, unification and the moving of filters can
// take its condition to: down to its sources, across joins, and up into the readers of a rule.
class SourceSearch {
 public:
  explicit SourceSearch(const ProgramOutline& outline) : outline_(outline) {}

  bool finds_only_data(const Rule& rule, const Expr& compared) && {
    add_value(rule, compared, true);
    while (only_data_ && !pending_.empty()) {
      const auto [holder, variable] = pending_.back();
      pending_.pop_back();
      follow(*holder, variable);
    }
    return only_data_ && has_data_;
  }

 private:
  void add_variable(const Rule& rule, VariableId variable) {
    if (variable != wildcard && variables_.emplace(&rule, variable).second) {
      pending_.emplace_back(&rule, variable);
    }
  }

  // A call on data is never computed early. Within a recursion, though, a rewrite may know its
  // result, as it does that of a test for a cycle.
  void add_value(const Rule& rule, const Expr& value, bool allows_calls) {
    if (value.is_variable()) return add_variable(rule, value.variable());
    if (value.is_constant() && value.value == null_word) return;
    const bool is_call = value.kind == ExprKind::call;
    if (!is_call || !has_variables(value) || (!allows_calls && value.role() != Role::cast)) {
      only_data_ = false;
      return;
    }
    for (const Expr& operand : value.operands) {
      if (has_variables(operand)) add_value(rule, operand, allows_calls);
    }
  }

  void add_column(RelationId id, ColumnId column) {
    if (!columns_.emplace(id, column).second) return;
    const Relation& relation = outline_.program[id];
    if (relation.as<Stored>() != nullptr) {
      has_data_ = true;
    } else if (const auto* last = relation.as<LastRound>()) {
      add_column(last->of, column);
    } else if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) {
        // A recursion's constant start: with or without it, the same relations are read.
        if (outline_.strata.is_recursive(id) && rule.atoms.empty() && rule.generators.empty()) {
          continue;
        }
        add_value(rule, rule.head[column], !outline_.has_recursion);
      }
    } else if (const std::optional<ColumnId> copied = copied_column(relation, column)) {
      add_column(*operator_input(relation), *copied);
    } else {
      only_data_ = false;
    }
  }

  // The column of an operator's input that its `column` is a copy of.
  std::optional<ColumnId> copied_column(const Relation& relation, ColumnId column) const {
    if (const auto* aggregate = relation.as<Aggregate>()) {
      if (column >= aggregate->keys.size()) return std::nullopt;
      return aggregate->keys[column];
    }
    const std::optional<RelationId> input = operator_input(relation);
    if (!input || column >= outline_.program[*input].columns.size()) return std::nullopt;
    return column;
  }

  void follow(const Rule& rule, VariableId variable) {
    bool has_source = false;
    for (const Atom& atom : rule.atoms) {
      for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
        if (atom.arguments[c] != variable) continue;
        has_source = true;
        add_column(atom.relation, c);
      }
      follow_joins(rule, atom.conditions, variable);
    }
    for (const Binding& binding : has_source ? std::vector<Binding>() : find_bindings(rule)) {
      if (binding.variable != variable) continue;
      has_source = true;
      add_value(rule, rule.conditions[binding.condition].operands[binding.value_side],
                !outline_.has_recursion);
    }
    only_data_ = only_data_ && has_source;
    follow_joins(rule, rule.conditions, variable);
    follow_readers(rule, variable);
  }

  void follow_joins(const Rule& rule, std::span<const Expr> conditions, VariableId variable) {
    for (const Expr& condition : conditions) {
      if (condition.kind == ExprKind::and_) follow_joins(rule, condition.operands, variable);
      if (!is_equality(condition) || !mentions(condition, variable) ||
          !std::ranges::all_of(condition.operands, &Expr::is_variable)) {
        continue;
      }
      for (const Expr& side : condition.operands) add_variable(rule, side.variable());
    }
  }

  // A relation's only rule may be folded into its readers, and meet their joins there.
  void follow_readers(const Rule& rule, VariableId variable) {
    if (outline_.program[rule.relation].as<Derived>()->rules.size() > 1) return;
    for (ColumnId c = 0; c < rule.head.size(); ++c) {
      if (!rule.head[c].is_variable() || rule.head[c].variable() != variable) continue;
      for (const auto& [reader, atom] : outline_.readers[rule.relation]) {
        add_variable(*reader, atom->arguments[c]);
      }
    }
  }

  const ProgramOutline& outline_;
  std::set<std::pair<const Rule*, VariableId>> variables_;
  std::set<std::pair<RelationId, ColumnId>> columns_;
  std::vector<std::pair<const Rule*, VariableId>> pending_;
  bool only_data_ = true;
  bool has_data_ = false;
};

// By place, as `constant_uses` is.
std::vector<bool> find_fixed_literals(const LoweredStatement& statement,
                                      std::span<const int> constant_uses) {
  std::vector<bool> fixed(constant_uses.begin(), constant_uses.end());
  const ProgramOutline outline(statement.program);
  // RETURNING gives columns, and ON CONFLICT or a change in WITH gives a second change.
  const bool reads_new_rows = statement.columns || statement.changes.size() > 1;
  for (const LiftedLiteral& literal : statement.lifted) {
    if (literal.use == LiftedLiteral::Use::assigned && reads_new_rows && outline.has_recursion) {
      fixed[literal.place] = true;
    }
  }
  const auto check_comparison = [&](const Rule& rule, const Expr& expr) {
    // NOT makes `<>` of `=`.
    if (expr.kind != ExprKind::equal && expr.kind != ExprKind::not_equal) return;
    for (std::size_t side = 0; side < 2; ++side) {
      if (expr.operands[side].kind != ExprKind::parameter) continue;
      const LiftedLiteral& literal = statement.lifted[expr.operands[side].value];
      if (literal.use == LiftedLiteral::Use::compared &&
          !SourceSearch(outline).finds_only_data(rule, expr.operands[1 - side])) {
        fixed[literal.place] = true;
      }
    }
  };
  for_each_rule_of(statement.program, [&](const Rule& rule) {
    for_each_root(rule, [&](const Expr& root) {
      for_each_expr(root, [&](const Expr& expr) { check_comparison(rule, expr); });
    });
  });
  return fixed;
}

void put_back(Expr& expr, std::span<const LiftedLiteral> lifted, const std::vector<bool>& fixed) {
  if (expr.kind == ExprKind::parameter && fixed[lifted[expr.value].place]) {
    expr = constant_expr(lifted[expr.value].value, expr.type);
  }
  for (Expr& operand : expr.operands) put_back(operand, lifted, fixed);
}

}  // namespace

void fix_literals(LoweredStatement& statement, std::span<const int> constant_uses) {
  if (statement.lifted.empty()) return;
  const std::vector<bool> fixed = find_fixed_literals(statement, constant_uses);
  for_each_rule_of(statement.program, [&](Rule& rule) {
    for_each_root(rule, [&](Expr& root) { put_back(root, statement.lifted, fixed); });
  });
  std::erase_if(statement.lifted,
                [&](const LiftedLiteral& literal) { return fixed[literal.place]; });
}

}  // namespace kleene::engine::inline sql
