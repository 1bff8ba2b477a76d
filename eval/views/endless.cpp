#include "eval/views/endless.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

#include "datalog/ir/variables.h"
#include "eval/stores/store.h"
#include "eval/views/locate.h"
#include "storage/relation/hashing.h"
#include "storage/sets/row_set.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

// The variables that decide whether the rule fires, or what it puts in a steering column.
std::vector<bool> steering_variables(const Rule& rule, const std::vector<bool>& steers) {
  std::vector<bool> found(rule.variables.size());
  const auto include = [&](const Expr& expr) {
    for (const VariableId variable : variables_of(expr)) found[variable] = true;
  };
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  for (VariableId variable = 0; variable < found.size(); ++variable) {
    found[variable] = holders[variable] > 1;
  }
  Rule body = rule;
  for (std::size_t c = 0; c < steers.size(); ++c) {
    if (!steers[c]) body.head[c] = boolean_expr(true);
  }
  const std::vector<Binding> bindings = find_bindings(rule);
  for (const Binding& binding : bindings) body.conditions[binding.condition] = boolean_expr(true);
  for_each_root(std::as_const(body), include);
  for (std::size_t b = bindings.size(); b-- > 0;) {
    if (found[bindings[b].variable]) include(rule.conditions[bindings[b].condition]);
  }
  return found;
}

}  // namespace

EndlessWatch::EndlessWatch(const Program& program, RelationId relation)
    : relation_(program[relation]) {
  std::vector<bool> steers(relation_.columns.size());
  for (bool grew = true; std::exchange(grew, false);) {
    for (const Rule& rule : relation_.as<Derived>()->rules) {
      const auto atom = std::ranges::find(rule.atoms, relation, &Atom::relation);
      if (atom == rule.atoms.end()) continue;
      const std::vector<bool> steering = steering_variables(rule, steers);
      for (ColumnId c = 0; c < steers.size(); ++c) {
        if (steers[c] || atom->arguments[c] == wildcard || !steering[atom->arguments[c]]) continue;
        steers[c] = grew = true;
        steering_.push_back(c);
      }
    }
  }
}

void EndlessWatch::observe(std::size_t round, const Rows& delta, Runtime& runtime) {
  // Shallow recursions, which are most, pay nothing unless they are swelling.
  if (round == 0) remembered_ = 0;
  if (delta.size() == 0 || round < 8 || (round < 32 && delta.size() > 64 * batch_capacity)) return;
  const std::vector<Type> types = exact_types(delta.table->types());
  RowSet seen(runtime.memory(), steering_.size());
  std::uint64_t fingerprint = 0;
  for_each_batch(delta, runtime, [&](Batch rows) {
    const Batch keys = keys_of(rows, steering_, types, runtime.heap(), runtime.scratch(0));
    std::array<std::uint32_t, batch_capacity> fresh;
    std::array<std::uint64_t, batch_capacity> hashes;
    hash_keys(keys, steering_.size(), hashes.data());
    const std::size_t count = seen.insert(keys, fresh.data());
    for (std::size_t i = 0; i < count; ++i) fingerprint += hash_word(1, hashes[fresh[i]]);
  });
  if (fingerprint == remembered_) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("recursive query \"{}\" would never end: its rows go round a cycle",
                            relation_.name))
        .with_hint("Remove the cycle from the data, add a CYCLE clause, or use UNION.");
  }
  if (std::has_single_bit(round)) remembered_ = fingerprint;
}

}  // namespace kleene::engine::inline eval
