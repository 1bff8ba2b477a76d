// Whatever can only drop rows comes as early as it can. Then comes the join that multiplies rows
// least. Whatever can raise an error, or add rows without dropping any, comes as late as it can.
#include "eval/plan/candidate_plan.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "eval/plan/estimates.h"

namespace kleene::engine::inline eval {
namespace {

constexpr double index_cost_per_row = 4;

class CandidateBuilder {
 public:
  CandidateBuilder(const RuleBody& body, const PlanRequest& request)
      : body_(body),
        rule_(body.rule),
        request_(request),
        is_set_(rule_.variables.size()),
        atom_done_(rule_.atoms.size()),
        generator_done_(rule_.generators.size()) {
    for (const auto& needs : body.conditions) condition_done_.push_back(!needs);
  }

  CandidatePlan run(std::optional<std::size_t> driver, bool searches) && {
    if (driver) scan(*driver, searches);
    do {
      place_safe_filters();
    } while (place_positive_atom() || place_other_atom(Risk::none) || place_risky_condition(true) ||
             place_other_atom(Risk::failing) || place_generator() || place_risky_condition(false) ||
             place_other_atom(Risk::pending));
    for (const Expr& column : rule_.head) place_bindings(column);
    result_.plan.variables = is_set_.size();
    return std::move(result_);
  }

 private:
  // Why an atom that is not positive should wait: its conditions may fail, or its rows are pending.
  enum class Risk : std::uint8_t { none, failing, pending };

  Risk risk_of(std::size_t atom) const {
    if (request_.sources[atom].pending != nullptr) return Risk::pending;
    return body_.atoms[atom].needs.risky ? Risk::failing : Risk::none;
  }

  // How an index could find an atom's rows now: per column, a candidate or else a set variable.
  struct Lookup {
    std::size_t atom = 0;
    std::vector<ColumnId> columns;
    std::vector<const KeyCandidate*> candidates;
    double fanout = 0;
  };

  bool is_ready(const Needs& needs) const {
    return std::ranges::all_of(needs.variables,
                               [&](VariableId variable) { return is_set_[variable]; });
  }

  Lookup lookup_for(std::size_t a, bool risky_keys) const {
    const Atom& atom = rule_.atoms[a];
    Lookup lookup{a};
    for (ColumnId column = 0; column < atom.arguments.size(); ++column) {
      const VariableId variable = atom.arguments[column];
      if (variable == wildcard || column == body_.atoms[a].row_id_column) continue;
      const std::vector<KeyCandidate>& keys = body_.atoms[a].keys;
      const auto key = std::ranges::find_if(keys, [&](const KeyCandidate& offered) {
        return offered.column == column && (risky_keys || !offered.needs.risky) &&
               is_ready(offered.needs);
      });
      if (!is_set_[variable] && key == keys.end()) continue;
      lookup.columns.push_back(column);
      lookup.candidates.push_back(is_set_[variable] ? nullptr : &*key);
    }
    lookup.fanout = rows_per_key(request_.sources[a], lookup.columns);
    drop_weak_constant_keys(lookup);
    if (request_.few_rows) {
      use_near_index(lookup, [](const Index& index) { return index.longest() <= 64; });
    }
    return lookup;
  }

  // If the other keys find few rows anyway, a test for a constant costs less than a wider key.
  void drop_weak_constant_keys(Lookup& lookup) const {
    constexpr double few_rows = 4;
    Lookup narrow{lookup.atom};
    for (std::size_t k = 0; k < lookup.columns.size(); ++k) {
      if (lookup.candidates[k] != nullptr && lookup.candidates[k]->needs.variables.empty()) {
        continue;
      }
      narrow.columns.push_back(lookup.columns[k]);
      narrow.candidates.push_back(lookup.candidates[k]);
    }
    if (narrow.columns.size() != 1 || lookup.columns.size() == 1) return;
    narrow.fanout = rows_per_key(request_.sources[lookup.atom], narrow.columns);
    if (narrow.fanout <= few_rows) lookup = std::move(narrow);
  }

  // Cuts the lookup's columns down to those of an index that exists, if one `serves`.
  void use_near_index(Lookup& lookup, FunctionRef<bool(const Index&)> serves) const {
    const Table* table = request_.sources[lookup.atom].table;
    const Index* index = table != nullptr ? table->index_within(lookup.columns, serves) : nullptr;
    if (index == nullptr) return;
    Lookup near{.atom = lookup.atom, .fanout = lookup.fanout};
    for (const ColumnId column : index->columns()) {
      near.columns.push_back(column);
      near.candidates.push_back(
          lookup.candidates[std::ranges::find(lookup.columns, column) - lookup.columns.begin()]);
    }
    lookup = std::move(near);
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
      add_step(BindStep{part.variable(), *value}, 1);
      is_set_[part.variable()] = true;
    });
  }

  // `used` learns of each condition that a key makes true. `repeats` gets a condition for each
  // variable that the atom holds twice.
  AtomAccess access_for(const Lookup& lookup, std::vector<bool>& used, std::vector<Expr>& repeats) {
    const Atom& atom = rule_.atoms[lookup.atom];
    AtomAccess access{lookup.atom, lookup.columns};
    std::vector<bool> is_joined(atom.arguments.size());
    for (std::size_t k = 0; k < lookup.columns.size(); ++k) {
      if (const KeyCandidate* candidate = lookup.candidates[k]) {
        place_bindings(*candidate->value);
        access.keys.push_back({*candidate->value, candidate->null_matches});
        used[candidate->condition] = true;
      } else {
        access.keys.push_back({rule_.variable(atom.arguments[lookup.columns[k]])});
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
    const Table* table = request_.sources[lookup.atom].table;
    if (!lookup.columns.empty() && table != nullptr && table->indexed_keys(lookup.columns) == 0) {
      result_.index_cost += index_cost_per_row * table->end();
      result_.missing_indexes.emplace_back(lookup.atom, lookup.columns);
    }
    return access;
  }

  void scan(std::size_t atom, bool searches) {
    const Rows& rows = request_.sources[atom];
    Lookup lookup{.atom = atom, .fanout = rows_per_key(rows, {})};
    if (searches) {
      lookup = lookup_for(atom, false);
      // No step has run yet, so a key cannot use a binding.
      for (std::size_t k = lookup.columns.size(); k-- > 0;) {
        if (!has_variables(*lookup.candidates[k]->value)) continue;
        lookup.columns.erase(lookup.columns.begin() + k);
        lookup.candidates.erase(lookup.candidates.begin() + k);
      }
      use_near_index(lookup, [&](const Index& index) {
        return index.keys() * batch_capacity >= rows.size() && index.keys() >= 16;
      });
      lookup.fanout = rows_per_key(rows, lookup.columns);
    }
    std::vector<Expr> repeats;
    result_.plan.scan = access_for(lookup, condition_done_, repeats);
    result_.cost = result_.scanned = rows_ = lookup.fanout;
    for (Expr& repeat : repeats) add_step(FilterStep{std::move(repeat)}, 0.1);
  }

  void place_condition(std::size_t place) {
    const Expr& condition = rule_.conditions[place];
    place_bindings(condition);
    FilterStep filter{condition};
    if (const auto variable = tested_not_null(condition)) {
      filter.needless_without_nulls = body_.holders[*variable];
    }
    add_step(std::move(filter), share_passing(condition, body_, request_.sources));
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
      if (!request_.reorder) return lookup;
      // A plan that lasts should not rest on a cross product with what is small for now.
      const auto cost = [&](const Lookup& of) {
        return std::pair(request_.few_rows && of.columns.empty(), of.fanout);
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
    if (lookup->columns.empty() && lookup->fanout > 1) {
      // Before resorting to a cross product, try whatever might yield a key.
      lookup = best_lookup(true);
      if (!lookup->columns.empty() && place_risky_guard(*lookup)) return true;
      if (lookup->columns.empty() &&
          (place_other_atom(Risk::pending, true) || place_generator(true))) {
        return true;
      }
    }
    std::vector<Expr> repeats;
    JoinStep join{access_for(*lookup, condition_done_, repeats)};
    add_step(std::move(join), lookup->fanout);
    for (Expr& repeat : repeats) add_step(FilterStep{std::move(repeat)}, 0.1);
    return true;
  }

  // Places a condition that is listed before one of the lookup's keys, and so may guard it.
  bool place_risky_guard(const Lookup& lookup) {
    for (const KeyCandidate* key : lookup.candidates) {
      for (std::size_t i = 0; key != nullptr && i < key->condition; ++i) {
        if (condition_done_[i] || !is_ready(*body_.conditions[i]) ||
            body_.conditions[i]->is_volatile) {
          continue;
        }
        place_condition(i);
        return true;
      }
    }
    return false;
  }

  void place_tested_atom(std::size_t a) {
    const Atom& atom = rule_.atoms[a];
    for (const Expr& condition : atom.conditions) place_bindings(condition);
    const Lookup lookup = lookup_for(a, true);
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
  std::vector<bool> is_set_;
  std::vector<bool> atom_done_;
  std::vector<bool> generator_done_;
  std::vector<bool> condition_done_;
  double rows_ = 1;
  CandidatePlan result_;
};

}  // namespace

CandidatePlan candidate_plan(const RuleBody& body, const PlanRequest& request,
                             std::optional<std::size_t> driver, bool searches) {
  return CandidateBuilder(body, request).run(driver, searches);
}

}  // namespace kleene::engine::inline eval
