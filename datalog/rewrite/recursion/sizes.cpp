#include "datalog/rewrite/recursion/sizes.h"

#include <algorithm>
#include <limits>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr double unknown_table_rows = 1e6;
constexpr double rows_per_value = 4;
constexpr double share_passing = 0.1;
constexpr double rows_per_generator = 10;

}  // namespace

Sizes::Sizes(const Rewriting& rewriting)
    : rewriting_(rewriting),
      rows_(rewriting.program.relations.size(), endless),
      largest_input_(rows_.size()) {
  const std::vector<bool> above_recursion = rewriting.reads_recursion();
  for (const Stratum& stratum : rewriting.strata().strata) {
    double largest = 0;
    for (const RelationId id : stratum.relations) {
      const Relation& relation = rewriting.program[id];
      if (!above_recursion[id]) largest = rows_[id] = estimate(relation);
      for_each_read(relation,
                    [&](RelationId read) { largest = std::max(largest, largest_input_[read]); });
    }
    for (const RelationId id : stratum.relations) largest_input_[id] = largest;
  }
}

void Sizes::catch_up() {
  const Program& program = rewriting_.program;
  const std::size_t first = rows_.size();
  rows_.resize(program.relations.size(), endless);
  for (std::size_t id = rows_.size(); id-- > first;) rows_[id] = estimate(program.relations[id]);
}

double Sizes::estimate(const Relation& relation) const {
  if (const auto* stored = relation.as<Stored>()) {
    const auto& stored_rows = rewriting_.options.stored_rows;
    const auto known = stored_rows ? stored_rows(*stored) : std::nullopt;
    return known ? std::max(static_cast<double>(*known), smallest_table) : unknown_table_rows;
  }
  if (const auto* facts = relation.as<Facts>()) return static_cast<double>(facts->rows);
  if (const auto* derived = relation.as<Derived>()) {
    double total = 0;
    for (const Rule& rule : derived->rules) total += rows(rule);
    return total;
  }
  const double input = rows_[*operator_input(relation)];
  if (const auto* aggregate = relation.as<Aggregate>()) return aggregate->keys.empty() ? 1 : input;
  const auto* sort = relation.as<Sort>();
  if (sort == nullptr || !sort->limit || !sort->partition.empty()) return input;
  return std::min(
      input, sort->limit->is_constant() ? static_cast<double>(sort->limit->value) : smallest_table);
}

double Sizes::rows(const Atom& atom, std::span<const Expr> conditions) const {
  double count = rows_[atom.relation];
  if (count == endless) return count;
  const auto is_own = [&](VariableId variable) {
    return column_holding(atom, variable).has_value();
  };
  for (const Expr& condition : conditions) {
    if (!has_variables(condition) || !all_variables(condition, is_own)) continue;
    if (const std::optional<Listing> listing = find_listing(condition)) {
      count = std::min(count, rows_per_value * static_cast<double>(listing->values.size()));
    } else if (!tested_not_null(condition)) {
      count = std::min(count, std::max(count * share_passing, smallest_table));
    }
  }
  return count;
}

// A join is taken to start at its smallest atom, and to grow a little with each other one.
double Sizes::rows(const Rule& rule) const {
  std::optional<double> smallest;
  double growth = 1;
  for (const Atom& atom : rule.atoms) {
    const double count = rows(atom, rule.conditions);
    if (count == endless) return endless;
    if (!atom.is_positive()) continue;
    if (smallest) growth *= rows_per_value;
    smallest = std::min(smallest.value_or(count), count);
  }
  for (std::size_t g = 0; g < rule.generators.size(); ++g) growth *= rows_per_generator;
  return smallest.value_or(1) * growth;
}

std::optional<Listing> find_listing(const Expr& condition) {
  if (condition.kind == ExprKind::or_) {
    std::optional<Listing> all;
    for (const Expr& operand : condition.operands) {
      std::optional<Listing> part = find_listing(operand);
      if (!part || (all && all->variable != part->variable)) return std::nullopt;
      if (!all) all = Listing{part->variable};
      std::ranges::move(part->values, std::back_inserter(all->values));
    }
    return all;
  }
  if (!is_equality(condition) && condition.kind != ExprKind::one_of) return std::nullopt;
  const std::size_t side = condition.operands[0].is_variable() || condition.keys ? 0 : 1;
  const Expr& listed = condition.operands[side];
  if (!listed.is_variable() || !equal_by_word(condition.operands[0].type)) return std::nullopt;
  Listing listing{listed.variable()};
  if (condition.keys) {
    for (const Word key : *condition.keys) {
      listing.values.push_back(constant_expr(key, listed.type));
    }
    return listing;
  }
  const Expr& value = condition.operands[1 - side];
  if (has_variables(value) || volatility_of(value) == Volatility::volatile_) return std::nullopt;
  listing.values.push_back(value);
  return listing;
}

}  // namespace kleene::engine::inline datalog
