// Gives a generator that is joined on its output a relation of its own, which can be indexed and
// can seed demand.
//
//                                                  series(y) :- y in series(1, 9).
//   r(x) :- t(x), y in series(1, 9), x == y.  ==>  r(x) :- t(x), series(x).
//
// Unsound if its arguments have variables or are volatile.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

bool stands_alone(const Generator& generator) {
  const auto is_fixed = [](const Expr& argument) {
    return !has_variables(argument) && volatility_of(argument) != Volatility::volatile_;
  };
  return std::ranges::all_of(generator.calls, [&](const GeneratorCall& call) {
    return call.function->volatility != Volatility::volatile_ &&
           std::ranges::all_of(call.arguments, is_fixed);
  });
}

// An atom that would hold the generator's variables.
Atom outputs_atom(const Generator& generator) {
  Atom atom;
  for (const GeneratorCall& call : generator.calls) {
    atom.arguments.insert(atom.arguments.end(), call.outputs.begin(), call.outputs.end());
  }
  atom.arguments.push_back(generator.ordinal);
  std::erase(atom.arguments, wildcard);
  return atom;
}

bool is_joined(const Rule& rule, const Atom& atom) {
  return std::ranges::any_of(rule.conditions, [&](const Expr& condition) {
    return condition.kind == ExprKind::equal &&
           std::ranges::all_of(condition.operands, has_variables) &&
           mentions(condition.operands[0], atom) != mentions(condition.operands[1], atom);
  });
}

Relation generated_relation(RelationId id, const Rule& reader, Generator generator) {
  const std::string& function = generator.calls[0].function->name;
  Relation relation{function.substr(function.find('.') + 1)};
  Rule rule{.relation = id, .variables = reader.variables, .origin = reader.origin};
  for (const VariableId variable : outputs_atom(generator).arguments) {
    rule.head.push_back(rule.variable(variable));
    relation.columns.push_back(rule.variables[variable]);
  }
  rule.generators.push_back(std::move(generator));
  compact_variables(rule);
  relation.definition = Derived{.rules = {std::move(rule)}};
  return relation;
}

}  // namespace

bool hoist_generators(Rewriting& rewriting) {
  Program& program = rewriting.program;
  std::vector<Relation> added;
  for (Relation& relation : program.relations) {
    auto* derived = relation.as<Derived>();
    if (derived == nullptr) continue;
    for (Rule& rule : derived->rules) {
      const std::size_t hoisted = std::erase_if(rule.generators, [&](const Generator& generator) {
        Atom atom = outputs_atom(generator);
        if (!stands_alone(generator) || !is_joined(rule, atom)) return false;
        atom.relation = static_cast<RelationId>(program.relations.size() + added.size());
        added.push_back(generated_relation(atom.relation, rule, generator));
        rule.atoms.push_back(std::move(atom));
        return true;
      });
      if (hoisted > 0) simplify(rewriting, rule);
    }
  }
  for (Relation& relation : added) program.add(std::move(relation));
  return !added.empty();
}

}  // namespace kleene::engine::inline datalog
