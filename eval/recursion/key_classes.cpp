#include "eval/recursion/key_classes.h"

#include <algorithm>
#include <utility>
#include "datalog/ir/disjoint_sets.h"

namespace kleene::engine::inline eval {
namespace {

bool is_comparison(ExprKind kind) { return kind >= ExprKind::equal && kind <= ExprKind::same; }

bool is_connective(ExprKind kind) {
  return kind == ExprKind::and_ || kind == ExprKind::or_ || kind == ExprKind::not_;
}

bool is_integer_variable(const Expr& expr) {
  return expr.is_variable() && orders_as_integer(expr.type.id);
}

// Links the places between which values pass: the members' columns and the rules' variables. A
// place whose values matter in themselves is linked to `computed`.
class ClassFinder {
 public:
  ClassFinder(const Program& program, std::span<const RelationId> members)
      : program_(program), members_(members) {
    std::size_t places = computed + 1;
    for (const RelationId id : members) {
      first_columns_.push_back(std::exchange(places, places + program[id].columns.size()));
      for (const Rule& rule : program[id].as<Derived>()->rules) {
        const auto is_recursive = [&](const Atom& atom) { return is_member(atom.relation); };
        if (std::ranges::none_of(rule.atoms, is_recursive)) continue;
        rules_.emplace_back(&rule, std::exchange(places, places + rule.variables.size()));
      }
    }
    links_ = DisjointSets(places);
  }

  KeyClasses find() {
    for (const auto& [rule, first] : rules_) link_rule(*rule, first);
    KeyClasses classes;
    for (const RelationId id : members_) {
      ColumnClasses& columns = classes.members.emplace_back(program_[id].columns.size());
      for (std::size_t c = 0; c < columns.size(); ++c) columns[c] = class_at(column(id, c));
    }
    for (const auto& [rule, first] : rules_) {
      for (const Atom& atom : rule->atoms) {
        if (is_member(atom.relation)) continue;
        ColumnClasses& columns = classes.inputs[&atom];
        for (const VariableId variable : atom.arguments) {
          columns.push_back(variable == wildcard ? std::nullopt : class_at(first + variable));
        }
      }
    }
    classes.count = numbers_.size();
    return classes;
  }

 private:
  static constexpr std::size_t computed = 0;

  bool is_member(RelationId id) const { return std::ranges::binary_search(members_, id); }

  std::size_t column(RelationId member, std::size_t c) const {
    return first_columns_[std::ranges::lower_bound(members_, member) - members_.begin()] + c;
  }

  std::optional<std::size_t> class_at(std::size_t place) {
    const std::size_t root = links_.find_set(place);
    if (root == links_.find_set(computed)) return std::nullopt;
    return numbers_.try_emplace(root, numbers_.size()).first->second;
  }

  void link_rule(const Rule& rule, std::size_t first_variable) {
    first_variable_ = first_variable;
    for (std::size_t c = 0; c < rule.head.size(); ++c) {
      const bool is_integer = orders_as_integer(program_[rule.relation].columns[c].type.id);
      links_.union_set(column(rule.relation, c), place_of(rule.head[c]));
      if (!is_integer) links_.union_set(column(rule.relation, c), computed);
    }
    for (const Expr& condition : rule.conditions) link_condition(condition);
    for (const Atom& atom : rule.atoms) link_atom(atom);
    for (const Generator& generator : rule.generators) {
      mark_computed(generator.ordinal);
      for (const GeneratorCall& call : generator.calls) {
        for (const Expr& argument : call.arguments) mark_computed(argument);
        for (const VariableId output : call.outputs) mark_computed(output);
      }
    }
  }

  void link_atom(const Atom& atom) {
    for (const Expr& condition : atom.conditions) link_condition(condition);
    for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
      const VariableId variable = atom.arguments[c];
      if (!orders_as_integer(program_[atom.relation].columns[c].type.id)) mark_computed(variable);
      if (variable != wildcard && is_member(atom.relation)) {
        links_.union_set(column(atom.relation, c), first_variable_ + variable);
      }
    }
  }

  void link_condition(const Expr& condition) {
    const std::vector<Expr>& operands = condition.operands;
    if (is_connective(condition.kind)) {
      for (const Expr& operand : operands) link_condition(operand);
    } else if (is_comparison(condition.kind)) {
      links_.union_set(place_of(operands[0]), place_of(operands[1]));
    } else if (condition.kind != ExprKind::is_null || !operands[0].is_variable()) {
      mark_computed(condition);
    }
  }

  std::size_t place_of(const Expr& value) {
    if (is_integer_variable(value)) return first_variable_ + value.variable();
    mark_computed(value);
    return computed;
  }

  void mark_computed(const Expr& expr) {
    for (const VariableId variable : variables_of(expr)) mark_computed(variable);
  }
  void mark_computed(VariableId variable) {
    if (variable != wildcard) links_.union_set(first_variable_ + variable, computed);
  }

  const Program& program_;
  std::span<const RelationId> members_;
  std::vector<std::size_t> first_columns_;                  // By member.
  std::vector<std::pair<const Rule*, std::size_t>> rules_;  // Each with its first variable's place.
  std::size_t first_variable_ = 0;                          // Of the rule being linked.
  DisjointSets links_;
  std::map<std::size_t, std::size_t> numbers_;  // Of the classes, by root.
};

}  // namespace

KeyClasses find_key_classes(const Program& program, std::span<const RelationId> members) {
  return ClassFinder(program, members).find();
}

}  // namespace kleene::engine::inline eval
