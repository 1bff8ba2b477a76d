#include "datalog/rewrite/laziness/batched_apply.h"

#include <algorithm>
#include <map>
#include <set>

#include "datalog/ir/uses.h"

namespace kleene::engine::inline datalog {
namespace {

class ApplyFinder {
 public:
  explicit ApplyFinder(const Program& program)
      : program_(program),
        strata_(program),
        uses_(find_uses(program, strata_)),
        reads_(program.relations.size()),
        correlations_on_(program.relations.size()) {
    for (const Output& output : program.outputs) ++reads_[output.relation];
    for (RelationId id = 0; id < reads_.size(); ++id) {
      for_each_read(program[id], [&](RelationId read) {
        ++reads_[read];
        if (program[id].is_correlation) correlations_on_[read].push_back(id);
      });
    }
  }

  // The correlations that may read just a batch of the atom's relation, as the rule does.
  std::vector<RelationId> correlations_of(const Rule& rule, const Atom& atom) const {
    const RelationId source = atom.relation;
    const auto is_recursive = [&](const Atom& any) {
      return strata_.together(any.relation, rule.relation);
    };
    if (!atom.is_positive() || !uses_[source].reaches_recursion ||
        correlations_on_[source].empty() || std::ranges::any_of(rule.atoms, is_recursive)) {
      return {};
    }
    // What the other atoms read, lowest stratum first, with how often it is read on the way.
    std::map<std::pair<std::size_t, RelationId>, std::size_t> below;
    std::vector<RelationId> pending;
    const auto count_read = [&](RelationId id) {
      const std::size_t stratum = strata_.stratum_of[id];
      if (stratum >= strata_.stratum_of[source] && ++below[{stratum, id}] == 1 && id != source) {
        pending.push_back(id);
      }
    };
    for (const Atom& other : rule.atoms) {
      if (&other != &atom) count_read(other.relation);
    }
    while (!pending.empty()) {
      const RelationId id = pending.back();
      pending.pop_back();
      for_each_read(program_[id], count_read);
    }

    std::vector<RelationId> correlations;
    std::set<std::size_t> affected;  // Strata.
    for (const auto& [place, reads] : below) {
      const auto [stratum, id] = place;
      for_each_read(program_[id], [&, stratum = stratum, id = id](RelationId read) {
        if (read == source && program_[id].is_correlation) correlations.push_back(id);
        if (read == source || affected.contains(strata_.stratum_of[read])) affected.insert(stratum);
      });
    }
    const bool is_sound = std::ranges::all_of(below, [&](const auto& entry) {
      const auto& [place, reads] = entry;
      if (place.second == source) return reads == correlations.size();
      return !affected.contains(place.first) || reads == reads_[place.second];
    });
    if (!is_sound || std::ranges::adjacent_find(correlations) != correlations.end()) return {};
    return correlations;
  }

 private:
  const Program& program_;
  Strata strata_;
  std::vector<Use> uses_;
  std::vector<std::size_t> reads_;
  std::vector<std::vector<RelationId>> correlations_on_;
};

void split_into_apply(Program& program, RelationId reader, std::size_t place, std::size_t atom,
                      std::span<const RelationId> correlations) {
  Rule rule = program[reader].as<Derived>()->rules[place];
  const RelationId source = rule.atoms[atom].relation;
  const Relation bag{program[reader].name, program[reader].columns};
  const RelationId whole = program.add(bag);
  const RelationId batch =
      program.add({program[source].name, program[source].columns, LastRound{whole}});
  rule.relation = program.add(bag);
  rule.atoms[atom].relation = batch;
  program[whole].definition = BatchedApply{source, rule.relation};
  program.add(std::move(rule));
  for (const RelationId correlation : correlations) {
    for (Rule& listing : program[correlation].as<Derived>()->rules) {
      for (Atom& read : listing.atoms) {
        if (read.relation == source) read.relation = batch;
      }
    }
  }
  Rule copy{.relation = reader, .atoms = {{whole}}};
  for (const Field& column : bag.columns) {
    copy.head.push_back(copy.add_variable(column.name, column.type));
    copy.atoms[0].arguments.push_back(copy.head.back().variable());
  }
  program[reader].as<Derived>()->rules[place] = std::move(copy);
}

}  // namespace

std::optional<Program> with_batched_apply(const Program& program) {
  if (std::ranges::none_of(program.relations, &Relation::is_correlation)) return std::nullopt;
  const std::vector<RelationId> limited = find_limited(program);
  if (limited.empty()) return std::nullopt;
  const ApplyFinder finder(program);
  std::optional<Program> changed;
  for (const RelationId id : limited) {
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
        const std::vector<RelationId> correlations = finder.correlations_of(rule, rule.atoms[a]);
        if (correlations.empty()) continue;
        if (!changed) changed = program;
        split_into_apply(*changed, id, r, a, correlations);
        break;
      }
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
