// Whatever can only drop rows comes as early as it can. Then comes the join that multiplies rows
// least. Whatever can raise an error, or add rows without dropping any, comes as late as it can.
#include "eval/plan/candidate_plan.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "eval/plan/estimates.h"
#include "eval/plan/lookup.h"
#include "eval/plan/sample.h"

namespace kleene::engine::inline eval {
namespace {

constexpr double index_cost_per_row = 4;

class CandidateBuilder {
 public:
  CandidateBuilder(const RuleBody& body, const PlanRequest& request, const PlanStart& start)
      : body_(body),
        rule_(body.rule),
        request_(request),
        start_(start),
        is_set_(rule_.variables.size()),
        atom_done_(rule_.atoms.size()),
        generator_done_(rule_.generators.size()),
        is_estimated_(rule_.conditions.size()) {
    for (const auto& needs : body.conditions) condition_done_.push_back(!needs);
    if (start.sampled_rows > 0) sample_.emplace(*request.runtime, start.sampled_rows);
  }

  std::optional<CandidatePlan> run() && {
    if (start_.driver && !begin(*start_.driver)) return std::nullopt;
    do {
      place_safe_filters();
    } while (place_positive_atom() || place_other_atom(Risk::none) || place_risky_condition(true) ||
             place_other_atom(Risk::failing) || place_generator() || place_risky_condition(false) ||
             place_other_atom(Risk::pending));
    for (const Expr& column : rule_.head) place_bindings(column);
    if (first_rows_) stop_at_first_rows();
    result_.plan.head = rule_.head;
    result_.plan.variables = is_set_.size();
    result_.rows = rows_;
    return std::move(result_);
  }

 private:
  // Why an atom that is not positive should wait: its conditions may fail, or its rows are pending.
  enum class Risk : std::uint8_t { none, failing, pending };

  Risk risk_of(std::size_t atom) const {
    if (request_.sources[atom].pending != nullptr) return Risk::pending;
    return body_.atoms[atom].needs.risky ? Risk::failing : Risk::none;
  }

  bool is_ready(const Needs& needs) const {
    return std::ranges::all_of(needs.variables,
                               [&](VariableId variable) { return is_set_[variable]; });
  }

  Lookup lookup_for(std::size_t atom, bool risky_keys) const {
    return measured(choose_lookup(body_, request_, is_set_, atom,
                                  {.risky_keys = risky_keys,
                                   .builds_ordered = start_.builds_ordered,
                                   .may_stop_early = !first_rows_}));
  }

  Lookup measured(Lookup lookup) const {
    if (!sample_ || lookup.columns.empty() || lookup.range) return lookup;
    const auto fanout =
        sample_->fanout(request_.sources[lookup.atom], lookup.columns, keys_of(lookup));
    if (fanout) lookup.cost = lookup.fanout = *fanout;
    return lookup;
  }

  std::vector<Key> keys_of(const Lookup& lookup) const {
    std::vector<Key> keys;
    for (std::size_t k = 0; k < lookup.columns.size(); ++k) {
      const KeyCandidate* candidate = lookup.candidates[k];
      const VariableId variable = rule_.atoms[lookup.atom].arguments[lookup.columns[k]];
      keys.push_back(candidate != nullptr ? Key{*candidate->value, candidate->null_matches}
                                          : Key{rule_.variable(variable)});
    }
    return keys;
  }

  double worst_fanout(const Lookup& lookup) const {
    const Table* table = request_.sources[lookup.atom].table;
    const std::size_t longest = table != nullptr ? table->most_rows_per_key(lookup.columns) : 0;
    return std::max<double>({lookup.fanout, static_cast<double>(longest), 1});
  }

  void add_step(decltype(Step::action) action, double fanout) {
    result_.plan.steps.push_back({std::move(action)});
    result_.fanouts.push_back(fanout);
    result_.cost += rows_ + rows_ * fanout;
    rows_ *= fanout;
  }

  void place_bindings(const Expr& expr) {
    for_each_expr(expr, [&](const Expr& part) {
      if (!part.is_variable() || is_set_[part.variable()]) return;
      const Expr* value = body_.binding[part.variable()];
      if (value == nullptr) return;
      place_bindings(*value);
      if (sample_) sample_->bind(part.variable(), *value);
      add_step(BindStep{part.variable(), *value}, 1);
      is_set_[part.variable()] = true;
    });
  }

  // `used` learns of each condition that a key makes true. `repeats` gets a condition for each
  // variable that the atom holds twice.
  AtomAccess access_for(const Lookup& lookup, std::vector<bool>& used, std::vector<Expr>& repeats) {
    const Atom& atom = rule_.atoms[lookup.atom];
    AtomAccess access{lookup.atom, lookup.columns, keys_of(lookup)};
    if (lookup.range) {
      access.range = range_search(lookup, [&](std::size_t condition) { used[condition] = true; });
    }
    if (lookup.probes != nullptr) access.probes = lookup.probes->probes;
    for_each_argument(access, [&](const Expr& argument) { place_bindings(argument); });
    std::vector<bool> is_joined(atom.arguments.size());
    for (std::size_t k = 0; k < lookup.columns.size(); ++k) {
      if (const KeyCandidate* candidate = lookup.candidates[k]) {
        used[candidate->condition] = true;
      } else {
        is_joined[lookup.columns[k]] = true;
      }
    }
    for (ColumnId column = 0; column < atom.arguments.size(); ++column) {
      VariableId variable = atom.arguments[column];
      if (variable == wildcard || is_joined[column]) continue;
      if (is_set_[variable]) {
        Expr first = rule_.variable(variable);
        variable = is_set_.size();
        is_set_.push_back(false);
        Expr again = variable_expr(variable, first.type);
        repeats.push_back(binary_expr(ExprKind::same, std::move(first), std::move(again)));
      }
      is_set_[variable] = true;
      access.reads.push_back({column, variable});
    }
    atom_done_[lookup.atom] = true;
    note_missing_indexes(lookup);
    if (!atom.is_positive()) return access;
    const Rows& rows = request_.sources[lookup.atom];
    if (sample_) sample_->join(rows.table != nullptr ? rows : request_.likely_rows, access);
    worst_rows_ *= worst_fanout(lookup);
    result_.worst_cost += worst_rows_;
    return access;
  }

  void note_missing_indexes(const Lookup& lookup) {
    result_.wants_ordered_index |= lookup.wants_ordered_index;
    const Table* table = request_.sources[lookup.atom].table;
    if (table == nullptr) return;
    const auto note = [&](std::vector<ColumnId> columns) {
      result_.index_cost += index_cost_per_row * table->end();
      result_.missing_indexes.emplace_back(lookup.atom, std::move(columns));
    };
    if (lookup.probes != nullptr) {
      for (const Probe& probe : lookup.probes->probes) {
        const bool exists = probe.in_elements ? table->rows_per_element(probe.column) > 0
                                              : table->indexed_keys({&probe.column, 1}) > 0;
        if (!exists && search_cost(request_.options()) >= 1) note({probe.column});
      }
    } else if (lookup.range) {
      if (lookup.range->is_built) return;
      // Rows that are pushed in may be any number, and there is no second chance to plan.
      const bool is_open_ended = start_.driver && request_.sources[*start_.driver].table == nullptr;
      result_.index_cost +=
          sort_cost_per_row(request_.options()) * table->end() / (is_open_ended ? 16 : 1);
      result_.missing_orders.emplace_back(lookup.atom, lookup.range->order);
    } else if (!lookup.columns.empty() && table->indexed_keys(lookup.columns) == 0) {
      note(lookup.columns);
    }
  }

  // Returns false if the start narrows nothing.
  bool begin(std::size_t atom) {
    using enum PlanStart::Method;
    const Rows& rows = request_.sources[atom];
    Lookup lookup{.atom = atom, .fanout = rows_per_key(rows, {})};
    if (start_.method == join) return begin_by_join(atom);
    if (start_.method == search) {
      lookup = choose_lookup(body_, request_, is_set_, atom,
                             {.builds_ordered = start_.builds_ordered, .is_scan = true});
      if (!lookup.has_keys() && !lookup.range && !lookup.wants_ordered_index) return false;
      lookup = measured(std::move(lookup));
    }
    // A range that turns out wide is scanned after all, so its conditions must still be tested.
    std::vector<Expr> repeats;
    AtomAccess& access = result_.plan.scan.emplace(
        access_for(lookup, lookup.range ? is_estimated_ : condition_done_, repeats));
    note_estimated(lookup);
    rows_ = lookup.fanout;
    if (start_.method == semi_join) {
      access.semi_join = start_.semi_join;
      access.key_columns = {body_.semi_joins[start_.semi_join].outer.column};
      note_missing_indexes({atom, access.key_columns});
      rows_ = start_.keys * rows_per_key(rows, access.key_columns);
      result_.cost = start_.key_cost + rows_ * search_cost(request_.options()) / 2;
    }
    result_.scanned = rows_;
    result_.cost += rows_;
    for (Expr& repeat : repeats) add_step(FilterStep{std::move(repeat)}, 0.1);
    return true;
  }

  // It runs on one thread, so it must find far fewer rows than a scan.
  bool begin_by_join(std::size_t atom) {
    for (std::size_t a = 0; a < rule_.atoms.size(); ++a) {
      const Atom& other = rule_.atoms[a];
      if (other.mode == AtomMode::optional && other.conditions.empty() &&
          risk_of(a) == Risk::none && request_.sources[a].size() <= 1) {
        place_tested_atom(a);
      }
    }
    const Lookup lookup = lookup_for(atom, false);
    const bool stops_early = lookup.range && lookup.range->first_rows;
    const bool is_narrow =
        !result_.plan.steps.empty() && lookup.cost * 2 * search_cost(request_.options()) <
                                           static_cast<double>(request_.sources[atom].size());
    if (!stops_early && !is_narrow && !lookup.wants_ordered_index) return false;
    place_join(lookup);
    if (!stops_early && !is_narrow) result_.cost *= 2;
    return true;
  }

  // The lookup's fan-out allows for these conditions, though they must still be tested.
  void note_estimated(const Lookup& lookup) {
    if (lookup.probes != nullptr) is_estimated_[lookup.probes->condition] = true;
    if (!lookup.range) return;
    const RangeLookup& range = *lookup.range;
    for (const BoundCandidate* bound : {range.lower, range.upper, range.pattern, range.reach}) {
      if (bound != nullptr) is_estimated_[bound->condition] = true;
    }
  }

  void place_join(const Lookup& lookup) {
    std::vector<Expr> repeats;
    JoinStep join{access_for(lookup, condition_done_, repeats)};
    note_estimated(lookup);
    if (join.access.range && join.access.range->first_rows) {
      join.access.range->first_rows->input = is_set_.size();
      first_rows_ = {*join.access.range->first_rows, rows_, result_.cost};
      is_set_.push_back(true);
    }
    if (join.access.is_search()) result_.cost += rows_ * search_cost(request_.options());
    add_step(std::move(join), lookup.fanout);
    for (Expr& repeat : repeats) add_step(FilterStep{std::move(repeat)}, 0.1);
  }

  // The steps from the search on handle only the share of their rows that yields enough.
  void stop_at_first_rows() {
    const auto& [search, inputs, cost_before] = *first_rows_;
    add_step(TallyStep{search.input}, 1);
    const double share = std::min(inputs * wanted_rows(*search.wanted) / std::max(rows_, 1.0), 1.0);
    result_.cost = cost_before + inputs * search_cost(request_.options()) +
                   (result_.cost - cost_before) * share;
  }

  void place_condition(std::size_t place) {
    const Expr& condition = rule_.conditions[place];
    place_bindings(condition);
    FilterStep filter{condition};
    if (const auto variable = tested_not_null(condition)) {
      filter.needless_without_nulls = body_.holders[*variable];
    }
    const std::optional<double> measured = sample_ ? sample_->filter(condition) : std::nullopt;
    double share = 1;
    if (!is_estimated_[place]) {
      share = measured ? *measured : share_passing(condition, body_, request_.sources);
    }
    add_step(std::move(filter), share);
    condition_done_[place] = true;
  }

  void place_safe_filters() {
    for (std::size_t i = 0; i < condition_done_.size(); ++i) {
      if (condition_done_[i]) continue;
      if (!body_.conditions[i]->risky && is_ready(*body_.conditions[i])) place_condition(i);
    }
    for (std::size_t a = 0; a < atom_done_.size(); ++a) {
      const AtomMode mode = rule_.atoms[a].mode;
      if (atom_done_[a] || (mode != AtomMode::exists && mode != AtomMode::absent)) continue;
      if (risk_of(a) == Risk::none && is_ready(body_.atoms[a].needs)) place_tested_atom(a);
    }
  }

  std::optional<Lookup> best_lookup(bool risky_keys) const {
    std::optional<Lookup> best;
    for (std::size_t a = 0; a < atom_done_.size(); ++a) {
      if (atom_done_[a] || !rule_.atoms[a].is_positive()) continue;
      Lookup lookup = lookup_for(a, risky_keys);
      if (!request_.options().reorder_joins) return lookup;
      // A plan that lasts should not rest on a cross product with what is small for now.
      const auto cost = [&](const Lookup& of) {
        return std::pair(request_.few_rows && !of.has_keys() && !of.range, of.fanout);
      };
      if (!best || cost(lookup) < cost(*best)) best = std::move(lookup);
    }
    return best;
  }

  // Whether an atom that is still to come could use one of these variables as a key.
  bool gives_a_key(std::span<const VariableId> variables) const {
    for (std::size_t a = 0; a < atom_done_.size(); ++a) {
      if (atom_done_[a] || !rule_.atoms[a].is_positive()) continue;
      for (const KeyCandidate& key : body_.atoms[a].keys) {
        const std::vector<VariableId>& needed = key.needs.variables;
        if (std::ranges::find_first_of(needed, variables) != needed.end()) return true;
      }
    }
    return false;
  }

  bool place_positive_atom() {
    std::optional<Lookup> lookup = best_lookup(false);
    if (!lookup) return false;
    if (!lookup->has_keys() && lookup->fanout > 1) {
      // Before resorting to a cross product, try whatever might yield a key.
      lookup = best_lookup(true);
      if (place_risky_guard(*lookup)) return true;
      if (!lookup->has_keys() && (place_other_atom(Risk::pending, true) || place_generator(true))) {
        return true;
      }
    }
    place_join(*lookup);
    return true;
  }

  // Places a condition that is listed before one that the lookup uses, and so may guard it.
  bool place_risky_guard(const Lookup& lookup) {
    std::size_t last = lookup.probes != nullptr ? lookup.probes->condition : 0;
    for (const KeyCandidate* key : lookup.candidates) {
      if (key != nullptr) last = std::max(last, key->condition);
    }
    if (const auto& range = lookup.range) {
      for (const BoundCandidate* bound :
           {range->lower, range->upper, range->pattern, range->reach}) {
        if (bound != nullptr && bound->needs.risky) last = std::max(last, bound->condition);
      }
    }
    for (std::size_t i = 0; i < last; ++i) {
      if (condition_done_[i] || !is_ready(*body_.conditions[i]) ||
          body_.conditions[i]->is_volatile) {
        continue;
      }
      place_condition(i);
      return true;
    }
    return false;
  }

  void place_tested_atom(std::size_t a) {
    const Atom& atom = rule_.atoms[a];
    for (const Expr& condition : atom.conditions) place_bindings(condition);
    const Lookup lookup = lookup_for(a, true);
    // Each candidate is tested, until one passes or else to the last.
    const double tested = atom.conditions.size() > lookup.columns.size() ? lookup.cost : 0;
    result_.cost += rows_ * (atom.mode == AtomMode::optional ? tested : tested / 2);
    std::vector<bool> used(atom.conditions.size());
    JoinStep join{.mode = atom.mode, .has_gate = has_gate(atom)};
    join.access = access_for(lookup, used, join.tests);
    for (std::size_t i = 0; i < used.size(); ++i) {
      if (!used[i]) join.tests.push_back(atom.conditions[i]);
    }
    add_step(std::move(join), atom.mode == AtomMode::optional ? std::max(lookup.fanout, 1.0) : 0.5);
  }

  bool place_other_atom(Risk most, bool for_a_key = false) {
    for (std::size_t a = 0; a < atom_done_.size(); ++a) {
      const Needs& needs = body_.atoms[a].needs;
      if (atom_done_[a] || rule_.atoms[a].is_positive() || !is_ready(needs)) continue;
      if (risk_of(a) > most) continue;
      if (for_a_key && !gives_a_key(rule_.atoms[a].arguments)) continue;
      place_tested_atom(a);
      return true;
    }
    return false;
  }

  bool place_risky_condition(bool in_order) {
    for (std::size_t i = 0; i < condition_done_.size(); ++i) {
      if (condition_done_[i]) continue;
      if (is_ready(*body_.conditions[i])) {
        place_condition(i);
        return true;
      }
      if (in_order) break;
    }
    return false;
  }

  bool place_generator(bool for_a_key = false) {
    constexpr double guessed_rows = 10;
    for (std::size_t g = 0; g < generator_done_.size(); ++g) {
      if (generator_done_[g] || !is_ready(body_.generators[g])) continue;
      const Generator& generator = rule_.generators[g];
      const std::vector<VariableId> outputs = outputs_of(generator);
      if (for_a_key && !gives_a_key(outputs)) continue;
      for (const GeneratorCall& call : generator.calls) {
        for (const Expr& argument : call.arguments) place_bindings(argument);
      }
      add_step(GenerateStep{&generator}, guessed_rows);
      for (const VariableId variable : outputs) is_set_[variable] = true;
      generator_done_[g] = true;
      return true;
    }
    return false;
  }

  const RuleBody& body_;
  const Rule& rule_;
  const PlanRequest& request_;
  const PlanStart& start_;
  std::vector<bool> is_set_;
  std::vector<bool> atom_done_;
  std::vector<bool> generator_done_;
  std::vector<bool> condition_done_;
  std::vector<bool> is_estimated_;  // By condition.
  double rows_ = 1;
  double worst_rows_ = 1;
  std::optional<Sample> sample_;

  struct PlacedSearch {
    FirstRowsSearch search;
    double inputs = 0;
    double cost_before = 0;
  };
  std::optional<PlacedSearch> first_rows_;
  CandidatePlan result_;
};

}  // namespace

std::optional<CandidatePlan> candidate_plan(const RuleBody& body, const PlanRequest& request,
                                            const PlanStart& start) {
  return CandidateBuilder(body, request, start).run();
}

}  // namespace kleene::engine::inline eval
