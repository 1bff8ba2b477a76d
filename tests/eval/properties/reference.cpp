#include "tests/eval/properties/reference.h"

#include <algorithm>
#include <set>

#include "datalog/ir/strata.h"
#include "datalog/ir/variables.h"
#include "tests/eval/properties/reference_values.h"

namespace kleene::engine {
namespace {

struct OutOfSteps {};

// A variable that has no value yet.
constexpr Word unset = null_word + 1;

bool all_hold(const std::vector<Expr>& conditions, const Tuple& variables) {
  return std::ranges::all_of(conditions,
                             [&](const Expr& c) { return reference_value(c, variables) == 1; });
}

std::optional<Tuple> match(Tuple variables, const std::vector<VariableId>& arguments,
                           const Tuple& row) {
  for (std::size_t c = 0; c < arguments.size(); ++c) {
    if (arguments[c] == wildcard) continue;
    Word& value = variables[arguments[c]];
    if (value != unset && value != row[c]) return std::nullopt;
    value = row[c];
  }
  return variables;
}

// The one generator is generate_series.
Tuples generate(const Generator& generator, const Tuple& variables) {
  const GeneratorCall& call = generator.calls[0];
  const Word first = reference_value(call.arguments[0], variables);
  const Word last = reference_value(call.arguments[1], variables);
  const std::vector<VariableId> outputs{call.outputs[0], generator.ordinal};
  Tuples extended;
  for (Word value = first; value <= last && last != null_word; ++value) {
    extended.push_back(*match(variables, outputs, {value, value - first + 1}));
  }
  if (extended.empty() && generator.optional) {
    extended.push_back(*match(variables, outputs, {null_word, null_word}));
  }
  return extended;
}

// A relation's rows, as they grow from round to round.
struct Growing {
  Tuples all;
  Tuples recent;
  std::set<Tuple> seen;  // Also those that were removed, which never come back.
};

bool is_better(const Best& best, Word a, Word b) {
  if (a == null_word || b == null_word) return a != null_word && b == null_word;
  return best.greatest ? a > b : a < b;
}

// Returns whether the row is new. The leader of a class is whichever member was named last.
bool keep(const Derived& derived, Growing& rows, const Tuple& row) {
  if (derived.keeps != Keeps::bag && !rows.seen.insert(row).second) return false;
  if (derived.keeps == Keeps::classes) {
    Tuple leaders;
    for (const Word member : row) {
      const auto known = std::ranges::find(rows.all, member, [](const Tuple& t) { return t[0]; });
      leaders.push_back(known != rows.all.end() ? (*known)[1] : member);
      if (known == rows.all.end()) rows.all.push_back({member, member});
    }
    for (Tuple& held : rows.all) held[1] = held[1] == leaders[0] ? leaders[1] : held[1];
    return true;
  }
  for (Tuple& held : rows.all) {
    if (derived.keeps == Keeps::bag || derived.keeps == Keeps::set) break;
    for (const std::vector<ColumnId>& key : derived.choice_keys) {
      if (project(held, key) == project(row, key)) return false;
    }
    if (derived.keeps != Keeps::best) continue;
    Tuple rival = row;
    rival[derived.best.column] = held[derived.best.column];
    if (rival != held) continue;
    if (!is_better(derived.best, row[derived.best.column], held[derived.best.column])) return false;
    held = row;
    return true;
  }
  rows.all.push_back(row);
  return true;
}

class Reference {
 public:
  Reference(const Program& program, const StoredTuples& tables, std::size_t most_steps)
      : program_(program), tables_(tables), strata_(program), steps_left_(most_steps) {}

  const Tuples& rows(RelationId id) {
    const Relation& relation = program_[id];
    if (const auto* stored = relation.as<Stored>()) return tables_.at(stored->name);
    if (const auto* last_round = relation.as<LastRound>()) return known_.at(last_round->of).recent;
    if (known_.contains(id)) return known_[id].all;
    if (const auto* facts = relation.as<Facts>()) {
      const std::size_t width = relation.columns.size();
      for (std::size_t r = 0; r < facts->rows; ++r) {
        const Word* row = facts->words->data() + r * width;
        known_[id].all.emplace_back(row, row + width);
      }
    } else if (const auto input = operator_input(relation)) {
      known_[id].all = reference_operator(relation, rows(*input));
    } else {
      run_rounds(strata_.strata[strata_.stratum_of[id]]);
    }
    return known_[id].all;
  }

 private:
  void run_rounds(const Stratum& stratum) {
    for (const RelationId id : stratum.relations) known_[id] = {};
    for (bool first = true, grew = true; grew; first = false) {
      std::map<RelationId, Tuples> derived;
      for (const RelationId id : stratum.relations) {
        std::erase_if(known_, [&](const auto& entry) { return is_local(entry.first, id); });
        for (const Rule& rule : program_[id].as<Derived>()->rules) {
          if (rule.removes || is_recursive(rule) == first) continue;
          for (Tuple& row : derive(rule)) derived[id].push_back(std::move(row));
        }
      }
      grew = false;
      for (const RelationId id : stratum.relations) grew = end_round(id, derived[id]) || grew;
    }
  }

  bool end_round(RelationId id, const Tuples& derived_rows) {
    const Derived& derived = *program_[id].as<Derived>();
    Growing& growing = known_[id];
    growing.recent.clear();
    for (const Tuple& row : derived_rows) {
      if (keep(derived, growing, row)) growing.recent.push_back(row);
    }
    for (const Rule& rule : derived.rules) {
      if (!rule.removes) continue;
      for (const Tuple& row : derive(rule)) std::erase(growing.all, row);
    }
    return !growing.recent.empty();
  }

  bool is_local(RelationId id, RelationId recursion) const {
    return std::ranges::count(strata_.local_to[id], recursion) > 0;
  }

  bool is_recursive(const Rule& rule) const {
    return std::ranges::any_of(rule.atoms, [&](const Atom& atom) {
      return strata_.together(atom.relation, rule.relation) ||
             is_local(atom.relation, rule.relation);
    });
  }

  // The assignments that extend `variables` through one atom. A bag sees each row of its own
  // stratum once, in the round after it was added.
  Tuples join(const Rule& rule, const Atom& atom, const Tuple& variables) {
    const bool feeds_back = strata_.together(atom.relation, rule.relation) &&
                            program_[rule.relation].as<Derived>()->keeps == Keeps::bag;
    Tuples matches;
    for (const Tuple& row : feeds_back ? known_[atom.relation].recent : rows(atom.relation)) {
      if (steps_left_-- == 0) throw OutOfSteps{};
      const std::optional<Tuple> matched = match(variables, atom.arguments, row);
      if (matched && all_hold(atom.conditions, *matched)) matches.push_back(*matched);
    }
    if (atom.mode == AtomMode::optional && matches.empty()) {
      return {*match(variables, atom.arguments, Tuple(atom.arguments.size(), null_word))};
    }
    if (atom.mode == AtomMode::positive || atom.mode == AtomMode::optional) return matches;
    return matches.empty() == (atom.mode == AtomMode::absent) ? Tuples{variables} : Tuples{};
  }

  // Positive atoms, then generators, then the other atoms, each in written order.
  Tuples derive(const Rule& rule) {
    const std::vector<Binding> bindings = find_bindings(rule);
    Tuples assignments{Tuple(rule.variables.size(), unset)};
    const auto extend = [&](const auto& extensions_of) {
      for (Tuple& variables : std::exchange(assignments, {})) {
        for (Tuple& extended : extensions_of(variables)) assignments.push_back(std::move(extended));
      }
    };
    const auto bind = [&](Tuple& variables) -> Tuple& {
      for (const Binding& binding : bindings) {
        const Expr& value = rule.conditions[binding.condition].operands[binding.value_side];
        if (all_variables(value, [&](VariableId v) { return variables[v] != unset; })) {
          variables[binding.variable] = reference_value(value, variables);
        }
      }
      return variables;
    };
    for (const Atom& atom : rule.atoms) {
      if (atom.is_positive()) extend([&](Tuple& variables) { return join(rule, atom, variables); });
    }
    for (const Generator& generator : rule.generators) {
      extend([&](Tuple& variables) { return generate(generator, bind(variables)); });
    }
    for (const Atom& atom : rule.atoms) {
      if (!atom.is_positive()) {
        extend([&](Tuple& variables) { return join(rule, atom, bind(variables)); });
      }
    }
    Tuples heads;
    for (Tuple& variables : assignments) {
      if (!all_hold(rule.conditions, bind(variables))) continue;
      Tuple& head = heads.emplace_back();
      for (const Expr& value : rule.head) head.push_back(reference_value(value, variables));
    }
    return heads;
  }

  const Program& program_;
  const StoredTuples& tables_;
  Strata strata_;
  std::size_t steps_left_;
  std::map<RelationId, Growing> known_;
};

}  // namespace

std::optional<std::vector<Tuples>> reference_outputs(const Program& program,
                                                     const StoredTuples& tables,
                                                     std::size_t most_steps) {
  Reference reference(program, tables, most_steps);
  std::vector<Tuples> outputs;
  try {
    for (const Output& output : program.outputs) outputs.push_back(reference.rows(output.relation));
  } catch (const OutOfSteps&) {
    return std::nullopt;
  }
  for (Tuples& rows : outputs) std::ranges::sort(rows);
  return outputs;
}

}  // namespace kleene::engine
