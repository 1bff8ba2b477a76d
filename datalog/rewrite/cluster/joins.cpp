#include "datalog/rewrite/cluster/joins.h"

#include <algorithm>
#include <map>
#include <set>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

bool holds(const Atom& atom, VariableId variable) {
  return column_holding(atom, variable).has_value();
}

bool is_over(const Atom& atom, const Expr& expr) {
  return all_variables(expr, [&](VariableId variable) { return holds(atom, variable); });
}

// What a side may take on to get a variable's value. Each allows those before it.
enum class Reach : std::uint8_t { bindings, extensions, products };

// Some of a rule's body, which grows to hold what is asked of it.
class Side {
 public:
  Side(const Rule& rule, IsEverywhere is_everywhere) : rule_(&rule), is_everywhere_(is_everywhere) {
    for (const Binding& binding : find_bindings(rule)) all_bindings_[binding.variable] = binding;
  }

  bool add_atom(std::size_t place) {
    const Atom& atom = rule_->atoms[place];
    atoms.insert(place);
    held.insert(atom.arguments.begin(), atom.arguments.end());
    held.erase(wildcard);
    return std::ranges::all_of(atom.conditions,
                               [&](const Expr& test) { return add_for(test, Reach::products); });
  }

  // Adds the atoms that are everywhere, and that some equality joins to the side.
  void add_neighbours() {
    for (std::size_t place = 0; place < rule_->atoms.size(); ++place) {
      const Atom& atom = rule_->atoms[place];
      if (!atoms.contains(place) && atom.is_positive() && is_everywhere_(atom.relation) &&
          is_joined_to(atom)) {
        add_atom(place);
        return add_neighbours();
      }
    }
  }

  // Adds what it takes to compute the expression, or else nothing.
  bool provide(const Expr& expr, Reach reach) {
    Side grown = *this;
    if (!grown.add_for(expr, reach)) return false;
    *this = std::move(grown);
    return true;
  }

  bool can_fail(const Expr& expr) const {
    return failure_of(expr) == Failure::domain || !all_variables(expr, [&](VariableId variable) {
             const auto binding = all_bindings_.find(variable);
             return binding == all_bindings_.end() || !can_fail(value_of(binding->second));
           });
  }

  std::optional<VariableId> bound_by(std::size_t condition) const {
    for (const auto& [variable, binding] : all_bindings_) {
      if (binding.condition == condition) return variable;
    }
    return std::nullopt;
  }

  std::set<std::size_t> atoms;
  std::set<std::size_t> generators;
  std::set<VariableId> held;  // By those.
  std::set<VariableId> bound;

 private:
  const Expr& value_of(const Binding& binding) const {
    return rule_->conditions[binding.condition].operands[binding.value_side];
  }

  bool is_joined_to(const Atom& atom) const {
    const auto is_held = [&](VariableId variable) { return held.contains(variable); };
    const auto joins = [&](const Expr& own, const Expr& other) {
      return has_variables(own) && is_over(atom, own) && has_variables(other) && !can_fail(own) &&
             !can_fail(other) && Side(*this).add_for(other, Reach::bindings);
    };
    return std::ranges::any_of(atom.arguments, is_held) ||
           std::ranges::any_of(rule_->conditions, [&](const Expr& test) {
             return is_equality(test) && (joins(test.operands[0], test.operands[1]) ||
                                          joins(test.operands[1], test.operands[0]));
           });
  }

  bool add_for(const Expr& expr, Reach reach) {
    return all_variables(expr, [&](VariableId variable) { return add_for(variable, reach); });
  }

  bool add_for(VariableId variable, Reach reach) {
    if (held.contains(variable) || bound.contains(variable)) return true;
    if (const auto binding = all_bindings_.find(variable); binding != all_bindings_.end()) {
      bound.insert(variable);
      return add_for(value_of(binding->second), reach);
    }
    return reach != Reach::bindings &&
           (add_generator_of(variable, reach) || add_atom_of(variable, reach));
  }

  bool add_generator_of(VariableId variable, Reach reach) {
    for (std::size_t place = 0; place < rule_->generators.size(); ++place) {
      const std::vector<VariableId> outputs = outputs_of(rule_->generators[place]);
      if (std::ranges::count(outputs, variable) == 0) continue;
      generators.insert(place);
      held.insert(outputs.begin(), outputs.end());
      return std::ranges::all_of(rule_->generators[place].calls, [&](const GeneratorCall& call) {
        return std::ranges::all_of(call.arguments,
                                   [&](const Expr& e) { return add_for(e, reach); });
      });
    }
    return false;
  }

  bool add_atom_of(VariableId variable, Reach reach) {
    for (std::size_t place = 0; place < rule_->atoms.size(); ++place) {
      const Atom& atom = rule_->atoms[place];
      if (holds(atom, variable) && is_everywhere_(atom.relation) &&
          (reach == Reach::products || !atom.is_positive())) {
        return add_atom(place);
      }
    }
    return false;
  }

  const Rule* rule_;
  IsEverywhere is_everywhere_;
  std::map<VariableId, Binding> all_bindings_;
};

// Variables that a side must supply, each with its value.
using Computed = std::map<VariableId, Expr>;

template <typename Item>
void move_chosen(std::vector<Item>& from, const std::set<std::size_t>& chosen,
                 std::vector<Item>& to) {
  std::vector<Item> rest;
  for (std::size_t i = 0; i < from.size(); ++i) {
    (chosen.contains(i) ? to : rest).push_back(std::move(from[i]));
  }
  from = std::move(rest);
}

// Moves the side into a new relation, which the rule's first atom then reads. It has a column for
// each of `wanted`, and for whatever else the rest of the rule needs.
void extract(Program& program, Rule& rule, Side side, const Computed& wanted, bool takes_failing) {
  std::set<std::size_t> tests;
  for (std::size_t i = 0; i < rule.conditions.size(); ++i) {
    const Expr& test = rule.conditions[i];
    if (!side.bound_by(i) && (takes_failing || !side.can_fail(test)) &&
        side.provide(test, Reach::bindings)) {
      tests.insert(i);
    }
  }
  Rule part{.variables = rule.variables, .origin = rule.origin};
  std::vector<Expr> staying;
  for (std::size_t i = 0; i < rule.conditions.size(); ++i) {
    const VariableId bound = side.bound_by(i).value_or(wildcard);
    if (tests.contains(i) || side.bound.contains(bound))
      part.conditions.push_back(rule.conditions[i]);
    if (!tests.contains(i) && !wanted.contains(bound)) staying.push_back(rule.conditions[i]);
  }
  rule.conditions = std::move(staying);
  move_chosen(rule.atoms, side.atoms, part.atoms);
  move_chosen(rule.generators, side.generators, part.generators);

  const std::vector<std::size_t> uses = count_occurrences(rule);
  Atom read;
  for (VariableId variable = 0; variable < uses.size(); ++variable) {
    if (wanted.contains(variable) || (side.held.contains(variable) && uses[variable] > 0)) {
      read.arguments.push_back(variable);
      part.head.push_back(wanted.contains(variable) ? wanted.at(variable)
                                                    : rule.variable(variable));
    }
  }
  read.relation = add_defined(program, program[rule.relation].name, std::move(part));
  rule.atoms.insert(rule.atoms.begin(), std::move(read));
}

// Such a test asks which task it is in, and so must stay in its stage.
bool reads_parameter(const Expr& test) {
  return any_expr(test, [](const Expr& part) { return part.kind == ExprKind::parameter; });
}

std::vector<Expr>& tests_of(Rule& rule, std::size_t atom) {
  return rule.atoms[atom].is_positive() ? rule.conditions : rule.atoms[atom].conditions;
}

void narrow(Program& program, Rule& rule, std::size_t place, const Computed& computed,
            bool takes_failing) {
  const Atom atom = rule.atoms[place];
  Rule part{.atoms = {{atom.relation, atom.arguments}},
            .variables = rule.variables,
            .origin = rule.origin};
  rule.atoms[place].arguments.clear();
  const std::vector<std::size_t> other_holders = count_positive_holders(rule);
  std::erase_if(tests_of(rule, place), [&](const Expr& test) {
    if (!is_over(atom, test) || reads_parameter(test) ||
        (!takes_failing && failure_of(test) == Failure::domain))
      return false;
    part.conditions.push_back(test);
    // What it says of a shared variable is of use to the other side too.
    return all_variables(test, [&](VariableId variable) { return other_holders[variable] == 0; });
  });
  const std::vector<std::size_t> uses = count_occurrences(rule);
  for (VariableId variable = 0; variable < uses.size(); ++variable) {
    const auto value = computed.find(variable);
    if (value == computed.end() && (!holds(atom, variable) || uses[variable] == 0)) continue;
    rule.atoms[place].arguments.push_back(variable);
    part.head.push_back(value != computed.end() ? value->second : rule.variable(variable));
  }
  const RelationId narrowed = add_defined(program, program[atom.relation].name, std::move(part));
  const bool is_test = atom.mode == AtomMode::exists || atom.mode == AtomMode::absent;
  if (is_test && has_word_equality(program[narrowed].columns)) {
    program[narrowed].as<Derived>()->keeps = Keeps::set;
  }
  rule.atoms[place].relation = narrowed;
}

// An equality between the sides: which of the right atom's tests it is, and its left operand.
struct Equality {
  std::size_t test = 0;
  std::size_t left_operand = 0;
};

std::vector<Equality> find_equalities(const std::vector<Expr>& tests, const Atom& right, Side& left,
                                      Reach reach, bool may_fail) {
  std::vector<Equality> found;
  for (std::size_t i = 0; i < tests.size(); ++i) {
    if (!is_equality(tests[i]) || (!may_fail && left.can_fail(tests[i])) ||
        (right.is_positive() && left.bound_by(i))) {
      continue;
    }
    for (const std::size_t operand : {0, 1}) {
      const Expr& own = tests[i].operands[1 - operand];
      const Expr& other = tests[i].operands[operand];
      if (has_variables(own) && is_over(right, own) && !is_over(right, other) &&
          left.provide(other, reach)) {
        found.push_back({i, operand});
      }
    }
  }
  return found;
}

Side side_of(const Rule& rule, const std::set<std::size_t>& atoms, IsEverywhere is_everywhere) {
  Side side(rule, is_everywhere);
  // Positive atoms give the values that the others test.
  for (const bool positive : {true, false}) {
    for (const std::size_t place : atoms) {
      if (rule.atoms[place].is_positive() == positive) side.add_atom(place);
    }
  }
  return side;
}

std::vector<ColumnId> columns_holding(const Atom& atom, const std::vector<VariableId>& variables) {
  std::vector<ColumnId> columns;
  columns.reserve(variables.size());
  for (const VariableId variable : variables) columns.push_back(*column_holding(atom, variable));
  return columns;
}

}  // namespace

std::optional<JoinKey> split_join(Program& program, Rule& rule, std::span<const std::size_t> left,
                                  std::size_t right, IsEverywhere is_everywhere) {
  Side side = side_of(rule, {left.begin(), left.end()}, is_everywhere);
  side.add_neighbours();
  const Atom right_atom = rule.atoms[right];
  for (const Expr& test : right_atom.conditions) {
    for (const VariableId variable : variables_of(test)) {
      if (holds(right_atom, variable)) continue;
      if (!side.provide(rule.variable(variable), Reach::products)) return std::nullopt;
    }
  }
  std::vector<VariableId> left_key;
  std::ranges::copy_if(side.held, std::back_inserter(left_key),
                       [&](VariableId variable) { return holds(right_atom, variable); });
  std::vector<VariableId> right_key = left_key;
  const auto find = [&](Reach reach, bool may_fail) {
    return find_equalities(tests_of(rule, right), right_atom, side, reach, may_fail);
  };
  std::vector<Equality> equalities = find(Reach::bindings, false);
  if (left_key.empty() && equalities.empty()) equalities = find(Reach::extensions, false);
  const bool key_can_fail = left_key.empty() && equalities.empty();
  if (key_can_fail) equalities = find(Reach::extensions, true);
  if (left_key.empty() && equalities.empty()) return std::nullopt;

  // Each operand becomes a variable, which its side computes.
  Computed by_left;
  Computed by_right;
  Atom stand_in;  // Holds the left's new variables until it does, so that no test seems to bind
                  // them.
  for (const VariableId variable : left_key) by_left[variable] = rule.variable(variable);
  for (const auto [test, left_operand] : equalities) {
    for (const bool is_left : {true, false}) {
      Expr& operand =
          tests_of(rule, right)[test].operands[is_left ? left_operand : 1 - left_operand];
      const Expr value = operand;
      if (!value.is_variable()) operand = rule.add_variable("key", value.type);
      const VariableId variable = operand.variable();
      (is_left ? left_key : right_key).push_back(variable);
      (is_left ? by_left : by_right)[variable] =
          value.is_variable() ? rule.variable(variable) : value;
      if (is_left && !value.is_variable()) stand_in.arguments.push_back(variable);
    }
  }
  narrow(program, rule, right, by_right, key_can_fail);
  const RelationId narrowed = rule.atoms[right].relation;

  rule.atoms.push_back(std::move(stand_in));
  Side cut = side_of(rule, side.atoms, is_everywhere);
  rule.atoms.pop_back();
  for (const auto& [variable, value] : by_left) cut.provide(value, Reach::products);
  extract(program, rule, std::move(cut), by_left, key_can_fail);
  const auto moved = std::ranges::find(rule.atoms, narrowed, &Atom::relation);
  std::rotate(rule.atoms.begin() + 1, moved, moved + 1);
  return JoinKey{columns_holding(rule.atoms[0], left_key),
                 columns_holding(rule.atoms[1], right_key)};
}

void merge_join(Program& program, Rule& rule, IsEverywhere is_everywhere) {
  extract(program, rule, side_of(rule, {0, 1}, is_everywhere), {}, false);
}

void narrow_atom(Program& program, Rule& rule, std::size_t atom) {
  narrow(program, rule, atom, {}, false);
}

}  // namespace kleene::engine::inline datalog::cluster
