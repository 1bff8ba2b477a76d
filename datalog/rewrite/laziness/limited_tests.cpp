#include "datalog/rewrite/laziness/limited_tests.h"

#include <algorithm>

#include "datalog/ir/partition_limit.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// An atom's conditions: those on its own variables alone, and those that tie it to its rule.
struct SplitTest {
  explicit SplitTest(const Atom& atom) {
    for (const Expr& condition : atom.conditions) {
      const auto is_own = [&](VariableId variable) {
        return column_holding(atom, variable).has_value();
      };
      if (all_variables(condition, is_own)) {
        own.push_back(condition);
        continue;
      }
      ties.push_back(condition);
      for (const VariableId variable : variables_of(condition)) {
        const auto column = column_holding(atom, variable);
        if (column && std::ranges::count(tied_columns, *column) == 0)
          tied_columns.push_back(*column);
      }
    }
  }

  std::vector<Expr> own;
  std::vector<Expr> ties;
  std::vector<ColumnId> tied_columns;
};

Atom limited_test(Program& program, const Rule& rule, const Atom& atom, SplitTest test,
                  bool in_order) {
  Rule matches{.atoms = {{atom.relation, atom.arguments}},
               .conditions = std::move(test.own),
               .variables = rule.variables};
  Relation relation{program[atom.relation].name};
  Atom limited{
      .mode = atom.mode, .conditions = std::move(test.ties), .at_most_one = atom.at_most_one};
  std::vector<ColumnId> columns = test.tied_columns;
  for (ColumnId c = 0; atom.mode == AtomMode::optional && c < atom.arguments.size(); ++c) {
    if (atom.arguments[c] != wildcard && std::ranges::count(columns, c) == 0) columns.push_back(c);
  }
  for (const ColumnId column : columns) {
    relation.columns.push_back(program[atom.relation].columns[column]);
    matches.head.push_back(rule.variable(atom.arguments[column]));
    limited.arguments.push_back(atom.arguments[column]);
  }
  matches.relation = program.add(relation);
  const std::vector<ColumnId> partition = all_columns(test.tied_columns.size());
  if (in_order) {
    relation.definition = Sort{
        .input = matches.relation, .partition = partition, .limit = constant_expr(1, TypeId::int8)};
  } else {
    relation.definition =
        Aggregate{matches.relation, all_columns(columns.size()), {}, partition.size()};
  }
  program.add(std::move(matches));
  limited.relation = program.add(std::move(relation));
  return limited;
}

}  // namespace

std::optional<Program> with_limited_tests(const Program& program) {
  std::optional<Program> changed;
  std::optional<Strata> strata;
  std::vector<Use> uses;
  enum class Stop : std::uint8_t { never, in_order, in_any_order };
  const auto how_to_stop = [&](const Atom& atom, const SplitTest& test) {
    if (atom.mode == AtomMode::optional && (!atom.at_most_one || test.tied_columns.empty())) {
      return Stop::never;
    }
    if (test.ties.empty()) return Stop::in_order;
    if (!strata) uses = find_uses(program, strata.emplace(program));
    const auto limit =
        find_partition_limit(program, *strata, uses, atom.relation, test.tied_columns);
    if (!limit) return Stop::never;
    // A plain closure raises no error past its first match, so all threads can run it.
    return uses[limit->recursion].may_not_end ? Stop::in_order : Stop::in_any_order;
  };
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
        const Atom& atom = rule.atoms[a];
        const Relation& read = program[atom.relation];
        if (atom.is_positive() || read.as<Stored>() != nullptr || read.as<Facts>() != nullptr)
          continue;
        SplitTest test(atom);
        const Stop stop = how_to_stop(atom, test);
        if (stop == Stop::never) continue;
        if (!changed) changed = program;
        Atom limited = limited_test(*changed, rule, atom, std::move(test), stop == Stop::in_order);
        (*changed)[id].as<Derived>()->rules[r].atoms[a] = std::move(limited);
      }
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
