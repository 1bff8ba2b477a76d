#include "eval/plan/lookup.h"

#include <algorithm>
#include <cmath>

#include "datalog/ir/variables.h"
#include "eval/plan/estimates.h"

namespace kleene::engine::inline eval {
namespace {

using BoundKind = BoundTerm::Kind;

// How many of the bound's columns follow `keys`, all in one direction.
std::size_t bounded_keys(const BoundTerm& bound, std::span<const SortKey> keys) {
  std::size_t count = 0;
  while (count < std::min(bound.columns.size(), keys.size()) &&
         keys[count].column == bound.columns[count] &&
         keys[count].descending == keys[0].descending) {
    ++count;
  }
  return count;
}

class LookupChooser {
 public:
  LookupChooser(const RuleBody& body, const PlanRequest& request, const std::vector<bool>& is_set,
                std::size_t atom, LookupRules rules)
      : body_(body),
        request_(request),
        options_(request.options()),
        is_set_(is_set),
        atom_(atom),
        facts_(body.atoms[atom]),
        rows_(request.sources[atom]),
        rules_(rules) {}

  Lookup run() {
    find_keys();
    Lookup best = by_hash();
    if (rows_.table == nullptr || best.fanout <= search_cost(options_) / 2) return best;
    // An index would take in all the rounds, to find the rows of one.
    if (facts_.is_last_round) return best;
    if (options_.probes) consider_probes(best);
    if (options_.ordered_access && (facts_.is_stored || !rules_.is_scan)) consider_ranges(best);
    return best;
  }

 private:
  bool is_ready(const Needs& needs) const {
    return (rules_.risky_keys || !needs.risky) &&
           std::ranges::all_of(needs.variables, [&](VariableId v) { return is_set_[v]; });
  }
  // Before any step has run, not even a binding has its value.
  bool can_evaluate(const Expr& value) const { return !rules_.is_scan || !has_variables(value); }

  void find_keys() {
    const std::vector<VariableId>& arguments = body_.rule.atoms[atom_].arguments;
    keys_.atom = atom_;
    for (ColumnId column = 0; column < arguments.size(); ++column) {
      const VariableId variable = arguments[column];
      if (variable == wildcard || column == facts_.row_id_column) continue;
      const auto key = std::ranges::find_if(facts_.keys, [&](const KeyCandidate& offered) {
        return offered.column == column && is_ready(offered.needs) && can_evaluate(*offered.value);
      });
      if (!is_set_[variable] && key == facts_.keys.end()) continue;
      keys_.columns.push_back(column);
      keys_.candidates.push_back(is_set_[variable] ? nullptr : &*key);
    }
    keys_.fanout = rows_with_keys(keys_);
  }

  double rows_with_keys(const Lookup& lookup) const {
    if (lookup.columns.size() != 1 || lookup.candidates[0] == nullptr) {
      return rows_per_key(rows_, lookup.columns);
    }
    return rows_with_value(rows_, lookup.columns[0], *lookup.candidates[0]->value);
  }

  Lookup by_hash() const {
    Lookup lookup = keys_;
    drop_weak_constant_keys(lookup);
    if (rules_.is_scan) {
      use_near_index(lookup, [&](const Index& index) {
        return index.keys() * batch_capacity >= rows_.size() && index.keys() >= 16;
      });
      lookup.fanout = rows_with_keys(lookup);
    } else if (request_.few_rows) {
      use_near_index(lookup, [](const Index& index) { return index.longest() <= 64; });
    }
    lookup.cost = lookup.fanout;
    return lookup;
  }

  // If the other keys find few rows anyway, a test for a constant costs less than a wider key.
  void drop_weak_constant_keys(Lookup& lookup) const {
    constexpr double few_rows = 4;
    Lookup narrow{atom_};
    for (std::size_t k = 0; k < lookup.columns.size(); ++k) {
      if (lookup.candidates[k] != nullptr && lookup.candidates[k]->needs.variables.empty()) {
        continue;
      }
      narrow.columns.push_back(lookup.columns[k]);
      narrow.candidates.push_back(lookup.candidates[k]);
    }
    if (narrow.columns.size() != 1 || lookup.columns.size() == 1) return;
    narrow.fanout = rows_per_key(rows_, narrow.columns);
    if (narrow.fanout <= few_rows) lookup = std::move(narrow);
  }

  // Cuts the lookup's columns down to those of an index that exists, if one `serves`.
  void use_near_index(Lookup& lookup, FunctionRef<bool(const Index&)> serves) const {
    if (rows_.table == nullptr) return;
    const std::vector<ColumnId> indexed = rows_.table->index_within(lookup.columns, serves);
    if (indexed.empty()) return;
    Lookup near{.atom = atom_, .fanout = lookup.fanout};
    for (const ColumnId column : indexed) {
      near.columns.push_back(column);
      near.candidates.push_back(
          lookup.candidates[std::ranges::find(lookup.columns, column) - lookup.columns.begin()]);
    }
    lookup = std::move(near);
  }

  void consider_probes(Lookup& best) const {
    for (const ProbeCandidate& candidate : facts_.probes) {
      const auto is_known = [&](const Probe& probe) { return can_evaluate(probe.key.value); };
      if (!is_ready(candidate.needs) || !std::ranges::all_of(candidate.probes, is_known)) continue;
      double found = 0;
      for (const Probe& probe : candidate.probes) found += rows_per_probe(rows_, probe);
      // The rows must be put in order, and then tested.
      const double cost = (1 + found) * search_cost(options_) / 4;
      if (cost >= best.cost) continue;
      const double fanout = std::min(found, best.fanout);
      best = {.atom = atom_, .fanout = fanout, .cost = cost, .probes = &candidate};
    }
  }

  void consider_ranges(Lookup& best) {
    for (const BoundCandidate& bound : facts_.bounds) {
      const auto is_known = [&](const Expr* value) { return can_evaluate(*value); };
      if (is_ready(bound.needs) && std::ranges::all_of(bound.values, is_known) &&
          !is_key(bound.columns[0])) {
        bounds_.push_back(&bound);
      }
    }
    find_wanted_order();
    if (bounds_.empty() && wanted_order_.empty()) return;
    const auto improves = [&](const std::optional<Lookup>& lookup, double factor) {
      return lookup && lookup->cost * factor < best.cost;
    };
    for (IndexOrder& order : rows_.table->ordered_indexes()) {
      std::optional<Lookup> lookup = by_order(std::move(order.keys));
      if (improves(lookup, 1.25)) best = std::move(*lookup);
    }
    for (std::vector<SortKey>& keys : ideal_orders()) {
      std::optional<Lookup> lookup = by_order(std::move(keys));
      if (!improves(lookup, 2)) continue;
      lookup->range->is_built = false;
      rules_.builds_ordered ? void(best = std::move(*lookup))
                            : void(best.wants_ordered_index = true);
    }
  }

  bool is_key(ColumnId column) const { return std::ranges::count(keys_.columns, column) > 0; }

  // The readers' order in the atom's columns, if each input row lies within one partition.
  void find_wanted_order() {
    const FirstRows* wanted = request_.readers.first_rows;
    const Rule& rule = body_.rule;
    if (wanted == nullptr || !rules_.may_stop_early || !rule.atoms[atom_].is_positive()) return;
    const auto is_fixed = [&](ColumnId head) {
      return std::ranges::all_of(body_.needs_of(rule.head[head]).variables,
                                 [&](VariableId variable) { return is_set_[variable]; });
    };
    if (!std::ranges::all_of(wanted->partition, is_fixed)) return;
    for (SortKey key : wanted->order) {
      const Expr& value = rule.head[key.column];
      if (is_fixed(key.column)) continue;
      const auto column =
          value.is_variable() ? column_holding(rule.atoms[atom_], value.variable()) : std::nullopt;
      if (!column || column == facts_.row_id_column ||
          !order_serves(rows_.table->types()[*column], value.type)) {
        order_is_partial_ = true;
        return;
      }
      key.column = *column;
      wanted_order_.push_back(key);
    }
  }

  std::vector<std::vector<SortKey>> ideal_orders() const {
    std::vector<SortKey> prefix;
    for (const ColumnId column : keys_.columns) {
      const Type& type = rows_.table->types()[column];
      if (has_order_of_equality(type)) prefix.push_back({column});
    }
    std::vector<std::vector<SortKey>> orders;
    if (!wanted_order_.empty()) {
      std::vector<SortKey>& order = orders.emplace_back(prefix);
      for (const SortKey& key : wanted_order_) {
        order.push_back(wanted_order_[0].descending ? key.reversed() : key);
      }
    }
    for (const BoundCandidate* bound : bounds_) {
      std::vector<SortKey>& order = orders.emplace_back(prefix);
      for (const ColumnId column : bound->columns) order.push_back({column});
    }
    return orders;
  }

  // An exact type tells apart values that tie in its order.
  static bool has_order_of_equality(const Type& type) { return is_comparable(type) && !type.exact; }

  // What an index on `keys` can do, if that is more than to find equal values.
  std::optional<Lookup> by_order(std::vector<SortKey> keys) const {
    Lookup lookup{atom_};
    std::span<const SortKey> rest = keys;
    for (; !rest.empty() && is_key(rest[0].column); rest = rest.subspan(1)) {
      if (!has_order_of_equality(rows_.table->types()[rest[0].column])) return std::nullopt;
      const auto place = std::ranges::find(keys_.columns, rest[0].column) - keys_.columns.begin();
      lookup.columns.push_back(rest[0].column);
      lookup.candidates.push_back(keys_.candidates[place]);
    }
    if (rest.empty()) return std::nullopt;
    RangeLookup range;
    take_bounds(range, rest);
    range.first_rows = first_rows_search(rest, lookup.columns);
    const bool is_one_sided = (range.lower != nullptr) != (range.upper != nullptr);
    if (is_one_sided && !range.first_rows && range.pattern == nullptr) take_reach(range, rest[0]);

    const double rows = rows_with_keys(lookup);
    double share = 1;
    if (range.pattern != nullptr || range.reach != nullptr ||
        (range.lower != nullptr && range.upper != nullptr)) {
      share = std::min((range.reach != nullptr ? 1.5 : 1) / std::sqrt(rows), 0.2);
    } else if (is_one_sided) {
      share = 0.3;
    } else if (!range.first_rows) {
      return std::nullopt;
    }
    lookup.fanout = keys_.fanout * share;
    double visited = rows * share;
    if (range.first_rows) {
      const double kept = keys_.fanout / rows;  // By the keys that the index lacks.
      visited = std::min(visited, wanted_rows(*range.first_rows->wanted) / kept);
      if (range.first_rows->tie_keys > 0) visited += rows_per_tie(keys, range.first_rows->tie_keys);
    }
    lookup.cost = search_cost(options_) + visited;
    range.order.keys = std::move(keys);
    lookup.range = std::move(range);
    return lookup;
  }

  double rows_per_tie(std::span<const SortKey> keys, std::size_t count) const {
    std::vector<ColumnId> columns;
    for (const SortKey& key : keys.first(count)) columns.push_back(key.column);
    return rows_per_key(rows_, columns);
  }

  void take_bounds(RangeLookup& range, std::span<const SortKey> keys) const {
    for (const BoundCandidate* bound : bounds_) {
      if (bound->passes_null || bound->columns[0] != keys[0].column) continue;
      const BoundCandidate*& taken = bound->kind == BoundKind::lower   ? range.lower
                                     : bound->kind == BoundKind::upper ? range.upper
                                                                       : range.pattern;
      // A bound that varies with the input row is likelier to be tight.
      if (taken == nullptr || taken->needs.variables.empty()) taken = bound;
    }
  }

  // With one end of an interval bounded by the order, the extremes bound the other.
  void take_reach(RangeLookup& range, const SortKey& key) const {
    for (const BoundCandidate* bound : bounds_) {
      if (bound->columns[0] == key.column || bound->kind > BoundKind::upper) continue;
      if (range.reach != nullptr && !range.reach->needs.variables.empty()) break;
      range.reach = bound;
      range.order.extreme = SortKey{bound->columns[0], bound->kind == BoundKind::upper};
    }
  }

  std::optional<FirstRowsSearch> first_rows_search(std::span<const SortKey> keys,
                                                   std::span<const ColumnId> fixed) const {
    std::vector<SortKey> wanted = wanted_order_;
    std::erase_if(wanted,
                  [&](const SortKey& key) { return std::ranges::count(fixed, key.column) > 0; });
    if (wanted.empty()) return std::nullopt;
    FirstRowsSearch search{request_.readers.first_rows, wanted[0].descending != keys[0].descending};
    search.nulls_first = wanted[0].nulls_first;
    std::size_t served = 0;
    for (; served < std::min(wanted.size(), keys.size()); ++served) {
      SortKey key = search.backwards ? keys[served].reversed() : keys[served];
      if (served == 0) key.nulls_first = wanted[0].nulls_first;
      if (key != wanted[served]) break;
    }
    if (served == 0) return std::nullopt;
    if (search.wanted->with_ties || order_is_partial_ || served < wanted.size()) {
      search.tie_keys = fixed.size() + served;
    }
    return search;
  }

  const RuleBody& body_;
  const PlanRequest& request_;
  const EvalOptions& options_;
  const std::vector<bool>& is_set_;
  std::size_t atom_;
  const RuleBody::AtomFacts& facts_;
  const Rows& rows_;
  LookupRules rules_;

  Lookup keys_;  // Every column whose value is known.
  std::vector<const BoundCandidate*> bounds_;
  std::vector<SortKey> wanted_order_;
  bool order_is_partial_ = false;  // The readers' order has more keys.
};

}  // namespace

Lookup choose_lookup(const RuleBody& body, const PlanRequest& request,
                     const std::vector<bool>& is_set, std::size_t atom, LookupRules rules) {
  return LookupChooser(body, request, is_set, atom, rules).run();
}

RangeSearch range_search(const Lookup& lookup, FunctionRef<void(std::size_t)> made_true) {
  const RangeLookup& range = *lookup.range;
  const auto keys = std::span(range.order.keys).subspan(lookup.columns.size());
  RangeSearch search{.order = range.order, .first_rows = range.first_rows};
  for (const BoundCandidate* bound : {range.lower, range.upper}) {
    if (bound == nullptr) continue;
    const bool starts = (bound == range.lower) != keys[0].descending;
    Bound& end = (starts ? search.first : search.last).emplace();
    const std::size_t count = bounded_keys(*bound, keys);
    for (std::size_t i = 0; i < count; ++i) end.values.push_back(*bound->values[i]);
    end.inclusive = bound->inclusive || count < bound->values.size();
    if (bound->is_exact) made_true(bound->condition);
  }
  if (range.pattern != nullptr) {
    search.pattern = *range.pattern->values[0];
    search.pattern_has_wildcards = range.pattern->kind == BoundKind::like;
  }
  if (range.reach != nullptr) search.reach = *range.reach->values[0];
  return search;
}

double wanted_rows(const FirstRows& first_rows) {
  constexpr double guessed_rows = 20;
  double rows = 0;
  for (const Expr& count : first_rows.counts) {
    rows += count.is_constant() ? static_cast<double>(count.value) : guessed_rows;
  }
  return std::max(rows, 1.0);
}

}  // namespace kleene::engine::inline eval
