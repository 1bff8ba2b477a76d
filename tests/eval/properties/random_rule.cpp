#include "tests/eval/properties/random_rule.h"

#include <algorithm>

namespace kleene::engine {

Expr bigint_call(std::string_view name, Expr left, Expr right) {
  const Function& function = name.size() == 1 ? builtin(name, {TypeId::int8, TypeId::int8})
                                              : *find_functions(name).front();
  return call_expr(function, {std::move(left), std::move(right)}, TypeId::int8);
}

Expr bigint(Word value) { return constant_expr(value, TypeId::int8); }

RandomRule::RandomRule(test::Chance& chance, const Program& program, const Tuple& nodes,
                       RelationId head)
    : chance_(chance), program_(program), nodes_(nodes), rule_{.relation = head} {}

Expr RandomRule::fresh_variable() {
  return rule_.add_variable(std::string(1, static_cast<char>('a' + rule_.variables.size() % 26)),
                            TypeId::int8);
}

std::vector<Expr> RandomRule::join(RelationId relation, std::optional<ColumnId> apart) {
  const std::size_t width = program_[relation].columns.size();
  const std::size_t key = chance_.below(width);
  std::vector<Expr> values;
  Atom atom{relation};
  for (ColumnId c = 0; c < width; ++c) {
    Expr value = fresh_variable();
    if (c != apart && !usable_.empty() && chance_.percent(c == key ? 97 : 6)) {
      const Expr other = some_variable();
      if (chance_.percent(50)) {
        value = other;
      } else if (chance_.percent(85)) {
        require(binary_expr(chance_.pick({ExprKind::equal, ExprKind::same}), other, value));
      } else {
        require(
            binary_expr(ExprKind::equal, some_small_number(), bigint_call("&", value, bigint(3))));
      }
    }
    atom.arguments.push_back(value.variable());
    values.push_back(std::move(value));
  }
  for (ColumnId c = 0; c < width; ++c) {
    if (c != apart) usable_.push_back(values[c]);
  }
  rule_.atoms.push_back(std::move(atom));
  return values;
}

void RandomRule::decorate(std::span<const RelationId> readable) {
  if (chance_.percent(6)) add_generator();
  if (chance_.percent(15)) {
    const Expr bound = fresh_variable();
    require(binary_expr(ExprKind::same, bound, some_value()));
    usable_.push_back(bound);
  }
  while (chance_.percent(15)) add_other_atom(chance_.pick(readable));
  while (chance_.percent(25)) require(some_condition());
}

void RandomRule::add_generator() {
  // Its argument comes from a positive atom, as the reference evaluator needs.
  const Function& series = builtin("generate_series", {TypeId::int8, TypeId::int8});
  GeneratorCall call{&series, {bigint(1), some_small_number()}, {}, TypeId::int8};
  usable_.push_back(fresh_variable());
  call.outputs.push_back(usable_.back().variable());
  Generator generator{.calls = {std::move(call)}, .optional = chance_.percent(30)};
  if (chance_.percent(30)) {
    usable_.push_back(fresh_variable());
    generator.ordinal = usable_.back().variable();
  }
  rule_.generators.push_back(std::move(generator));
}

void RandomRule::add_other_atom(RelationId relation) {
  Atom atom{.relation = relation,
            .mode = chance_.pick({AtomMode::optional, AtomMode::exists, AtomMode::absent})};
  std::vector<Expr> own;
  for (std::size_t c = 0; c < program_[relation].columns.size(); ++c) {
    own.push_back(fresh_variable());
    atom.arguments.push_back(own.back().variable());
  }
  const auto compare = [&](ExprKind kind, Expr outer) {
    Expr inner = chance_.pick(own);
    if (chance_.percent(10)) inner = bigint_call("&", std::move(inner), bigint(3));
    atom.conditions.push_back(binary_expr(kind, std::move(inner), std::move(outer)));
  };
  if (chance_.percent(85)) {
    compare(chance_.percent(60) ? ExprKind::equal : ExprKind::same, some_variable());
  }
  if (chance_.percent(40)) {
    const ExprKind kind = chance_.pick({ExprKind::equal, ExprKind::less, ExprKind::not_equal});
    compare(kind, some_value());
  }
  if (atom.mode == AtomMode::optional) usable_.insert(usable_.end(), own.begin(), own.end());
  rule_.atoms.push_back(std::move(atom));
}

Expr RandomRule::some_variable() { return chance_.pick(usable_); }

Expr RandomRule::some_small_number() { return bigint_call("&", some_variable(), bigint(3)); }

Expr RandomRule::some_value() {
  if (chance_.percent(80)) return some_variable();
  const Expr node = bigint(chance_.pick(nodes_));
  const Expr variable = some_variable();
  const Expr small = some_small_number();
  return chance_.pick(
      {node, small, bigint_call("least", variable, node),
       lazy_expr(ExprKind::coalesce, {variable, node}, TypeId::int8),
       lazy_expr(ExprKind::case_, {not_null_expr(small), variable, node}, TypeId::int8)});
}

Expr RandomRule::some_condition() {
  const Expr variable = some_variable();
  const Expr node = bigint(chance_.pick(nodes_));
  switch (chance_.below(7)) {
    case 0:
      return binary_expr(ExprKind::equal, variable, node);
    case 1: {
      Expr listed = unary_expr(ExprKind::one_of, variable);
      std::vector<Word> keys = nodes_;
      std::erase_if(keys, [&](Word key) { return key == null_word || chance_.percent(50); });
      std::ranges::sort(keys);
      listed.keys = std::make_shared<const std::vector<Word>>(std::move(keys));
      return listed;
    }
    case 2:
      return not_null_expr(variable);
    case 3:
      return binary_expr(ExprKind::or_, binary_expr(ExprKind::same, variable, node),
                         some_condition());
    case 4:
      return unary_expr(ExprKind::not_, some_condition());
    default: {
      const ExprKind kind =
          chance_.pick({ExprKind::not_equal, ExprKind::less, ExprKind::greater_equal});
      return binary_expr(kind, variable, chance_.percent(50) ? node : some_value());
    }
  }
}

Rule RandomRule::finish(std::vector<Expr> head) && {
  rule_.head = std::move(head);
  return std::move(rule_);
}

}  // namespace kleene::engine
