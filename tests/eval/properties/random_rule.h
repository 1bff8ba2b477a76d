// Random rules over bigints. Their expressions cannot overflow, and make few new values.
#pragma once

#include <span>
#include <vector>

#include "datalog/ir/program.h"
#include "tests/chance.h"
#include "tests/eval/properties/reference.h"

namespace kleene::engine {

// `left` and `right` under "+", "-", "&", "least" or "greatest".
Expr bigint_call(std::string_view name, Expr left, Expr right);
Expr bigint(Word value);

class RandomRule {
 public:
  // `nodes` are the values in the tables.
  RandomRule(test::Chance& chance, const Program& program, const Tuple& nodes, RelationId head);

  // Adds a positive atom, joined to the earlier ones, and returns its columns' values. The `apart`
  // column is kept out of joins and out of all that is chosen at random.
  std::vector<Expr> join(RelationId relation, std::optional<ColumnId> apart = std::nullopt);

  // Perhaps adds a generator, a binding, atoms that are not positive, and conditions.
  void decorate(std::span<const RelationId> readable);
  void require(Expr condition) { rule_.conditions.push_back(std::move(condition)); }

  Expr some_variable();
  Expr some_small_number();  // From 0 to 3, or NULL.
  Expr some_value();
  Expr some_condition();

  Rule finish(std::vector<Expr> head) &&;

 private:
  Expr fresh_variable();
  void add_generator();
  void add_other_atom(RelationId relation);

  test::Chance& chance_;
  const Program& program_;
  const Tuple& nodes_;
  Rule rule_;
  std::vector<Expr> usable_;
};

}  // namespace kleene::engine
