#include "datalog/rewrite/maintainable.h"

#include <cassert>
#include <map>

#include "datalog/ir/uses.h"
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
