#include "datalog/rewrite/maintainable.h"

#include <cassert>
#include <map>

#include <algorithm>
#include "datalog/ir/uses.h"
#include "datalog/ir/variables.h"
#include "datalog/ir/verify.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {
namespace {

// Two relations of one table would cancel out its changes differently, so they become one.
Program with_one_relation_per_table(Program program) {
  std::vector<RelationId> first(program.relations.size());
  std::map<std::string, RelationId> by_name;
  for (RelationId id = 0; id < first.size(); ++id) {
    const auto* stored = program[id].as<Stored>();
    first[id] = stored != nullptr ? by_name.emplace(stored->name, id).first->second : id;
    if (first[id] != id) program[id].definition = Derived{};
  }
  for (Relation& relation : program.relations) {
    std::visit(
        [&](auto& definition) {
          if constexpr (requires { definition.input; }) definition.input = first[definition.input];
        },
        relation.definition);
    auto* derived = relation.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      for (Atom& atom : derived->rules[r].atoms) atom.relation = first[atom.relation];
    }
  }
  for (Output& output : program.outputs) output.relation = first[output.relation];
  return program;
}

// Gives a linear recursion a last column that counts its rounds. Its other readers ignore it.
void add_round_column(Program& program, RelationId id) {
  program[id].columns.push_back({"round", TypeId::int8});
  for (Relation& relation : program.relations) {
    auto* derived = relation.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      Rule& rule = derived->rules[r];
      Expr round = constant_expr(0, TypeId::int8);
      for (Atom& atom : rule.atoms) {
        if (atom.relation != id) continue;
        atom.arguments.push_back(wildcard);
        if (rule.relation != id) continue;
        const Expr last = rule.add_variable("round", TypeId::int8);
        atom.arguments.back() = last.variable();
        round = call_expr(builtin("+", {TypeId::int8, TypeId::int8}),
                          {last, constant_expr(1, TypeId::int8)}, TypeId::int8);
      }
      if (rule.relation == id) rule.head.push_back(std::move(round));
    }
  }
}

// A change to either side of `n == m + 1` must find the other, so `m == n - 1` is added. That wraps
// round where it cannot hold.
void add_inverse_keys(const Rule& rule, std::vector<Expr>& conditions) {
  const auto is_integer = [](const Expr& value) {
    return value.type.id >= TypeId::int2 && value.type.id <= TypeId::int8;
  };
  for (std::size_t c = 0, written = conditions.size(); c < written && rule.atoms.size() > 1; ++c) {
    for (std::size_t side = 0; side < 2 && conditions[c].kind == ExprKind::equal; ++side) {
      const Expr moved = conditions[c].operands[side];
      const Expr other = conditions[c].operands[1 - side];
      const bool adds = moved.role() == Role::add;
      if ((!adds && moved.role() != Role::subtract) || !other.is_variable() || !is_integer(other) ||
          !std::ranges::all_of(moved.operands, is_integer) || !moved.operands[0].is_variable() ||
          !moved.operands[1].is_constant()) {
        continue;
      }
      const Expr inverse = call_expr(
          builtin(adds ? "datalog.-" : "datalog.+", {TypeId::int8, TypeId::int8}),
          {relabel(other, TypeId::int8), relabel(moved.operands[1], TypeId::int8)}, TypeId::int8);
      conditions.push_back(
          binary_expr(ExprKind::equal, relabel(moved.operands[0], TypeId::int8), inverse));
    }
  }
}

// Every derivation that tests an atom is redone when a row with its key changes. So the atom's own
// conditions move into a relation of their own, and one with no key reads just whether there is a
// row.
void narrow_test(Program& program, RelationId reader, std::size_t rule_index,
                 std::size_t atom_index) {
  const Rule rule = program[reader].as<Derived>()->rules[rule_index];
  Atom atom = rule.atoms[atom_index];
  Rule filter{.atoms = {{atom.relation, atom.arguments}}, .variables = rule.variables};
  std::erase_if(atom.conditions, [&](const Expr& condition) {
    const bool is_own = failure_of(condition) == Failure::never &&
                        all_variables(condition, [&](VariableId variable) {
                          return column_holding(atom, variable).has_value();
                        });
    if (is_own) filter.conditions.push_back(condition);
    return is_own;
  });
  const bool has_no_key = atom.conditions.empty() && atom.mode != AtomMode::optional;
  if (filter.conditions.empty() && !has_no_key) return;

  Relation narrowed{program[atom.relation].name + "_tested"};
  std::erase_if(atom.arguments,
                [&](VariableId variable) { return variable == wildcard || has_no_key; });
  for (const VariableId variable : atom.arguments) {
    filter.head.push_back(rule.variable(variable));
    narrowed.columns.push_back(rule.variables[variable]);
  }
  atom.relation = filter.relation = program.add(narrowed);
  compact_variables(filter);
  program.add(std::move(filter));
  if (has_no_key) {
    narrowed.definition = Sort{.input = atom.relation, .limit = constant_expr(1, TypeId::int8)};
    atom.relation = program.add(std::move(narrowed));
  }
  Rule& changed = program[reader].as<Derived>()->rules[rule_index];
  changed.atoms[atom_index] = std::move(atom);
  compact_variables(changed);
}

void prepare_joins(Program& program) {
  const Strata strata(program);
  for (RelationId id = 0; id < strata.stratum_of.size(); ++id) {
    const auto rules = [&]() -> std::vector<Rule>& { return program[id].as<Derived>()->rules; };
    for (std::size_t r = 0; program[id].as<Derived>() != nullptr && r < rules().size(); ++r) {
      add_inverse_keys(rules()[r], rules()[r].conditions);
      for (std::size_t a = 0; a < rules()[r].atoms.size(); ++a) {
        Atom& atom = rules()[r].atoms[a];
        if (atom.is_positive()) continue;
        add_inverse_keys(rules()[r], atom.conditions);
        if (strata.local_to[atom.relation].empty()) narrow_test(program, id, r, a);
      }
    }
  }
}

}  // namespace

Program made_maintainable(Program program) {
  program = with_one_relation_per_table(std::move(program));
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    auto* derived = program[id].as<Derived>();
    if (derived == nullptr) continue;
    if (!derived->summed.empty()) add_round_column(program, id);
    // A view needs every row. A goal follows from the key, and so can be part of it.
    if (const auto goal = std::exchange(derived->best.goal, std::nullopt))
      std::erase(derived->best.payload, *goal);
  }
  prepare_joins(program);
  for (Output& output : program.outputs) {
    const auto* sort = program[output.relation].as<Sort>();
    output.ordered = output.ordered && sort != nullptr;
    if (is_given(program[output.relation])) output.relation = add_copy(program, output.relation);
  }
  const Strata strata(program);
  const std::vector<Use> uses = find_uses(program, strata);
  for (RelationId id = 0; id < uses.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::set || strata.is_recursive(id) ||
        uses[id].ordered || !strata.local_to[id].empty()) {
      continue;
    }
    Relation derivations{program[id].name, program[id].columns, Derived{.rules = derived->rules}};
    const RelationId bag = program.relations.size();
    for (Rule& rule : derivations.as<Derived>()->rules) rule.relation = bag;
    program.add(std::move(derivations));
    program[id].definition = Aggregate{bag, all_columns(program[id].columns.size())};
    // With no keys, an aggregate would have a row even when the set has none.
    if (program[id].columns.empty()) {
      program[id].definition = Sort{.input = bag, .limit = constant_expr(1, TypeId::int8)};
    }
  }
  assert(!find_defect(program));
  return program;
}

}  // namespace kleene::engine::inline datalog
