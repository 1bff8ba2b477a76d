#include "datalog/rewrite/laziness/pieces.h"

#include <algorithm>
#include <map>
#include <set>

#include "eval/relations.h"
#include "values/error.h"

namespace kleene::engine {
namespace {

bool is_plain_limit(const Relation& relation) {
  const auto* sort = relation.as<Sort>();
  return sort != nullptr && sort->limit && sort->order.empty();
}

class PieceFinder {
 public:
  explicit PieceFinder(const Program& program)
      : program_(program),
        strata_(program),
        uses_(find_uses(program, strata_)),
        reads_(program.relations.size()),
        demands_on_(program.relations.size()) {
    for (const Output& output : program.outputs) ++reads_[output.relation];
    for (RelationId id = 0; id < reads_.size(); ++id) {
      for_each_read(program[id], [&](RelationId read) {
        ++reads_[read];
        if (program[id].is_demand) demands_on_[read].push_back(id);
      });
    }
  }

  // The demands that may read just a piece of the atom's relation, as the rule does.
  std::vector<RelationId> demands_of(const Rule& rule, const Atom& atom) const {
    const RelationId source = atom.relation;
    const auto is_recursive = [&](const Atom& any) {
      return strata_.together(any.relation, rule.relation);
    };
    if (!atom.is_positive() || !uses_[source].reaches_recursion || demands_on_[source].empty() ||
        std::ranges::any_of(rule.atoms, is_recursive)) {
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

    std::vector<RelationId> demands;
    std::set<std::size_t> affected;  // Strata.
    for (const auto& [place, reads] : below) {
      const auto [stratum, id] = place;
      for_each_read(program_[id], [&, stratum = stratum, id = id](RelationId read) {
        if (read == source && program_[id].is_demand) demands.push_back(id);
        if (read == source || affected.contains(strata_.stratum_of[read])) affected.insert(stratum);
      });
    }
    const bool is_sound = std::ranges::all_of(below, [&](const auto& entry) {
      const auto& [place, reads] = entry;
      if (place.second == source) return reads == demands.size();
      return !affected.contains(place.first) || reads == reads_[place.second];
    });
    if (!is_sound || std::ranges::adjacent_find(demands) != demands.end()) return {};
    return demands;
  }

 private:
  const Program& program_;
  Strata strata_;
  std::vector<Use> uses_;
  std::vector<std::size_t> reads_;
  std::vector<std::vector<RelationId>> demands_on_;
};

void split_into_pieces(Program& program, RelationId reader, std::size_t place, std::size_t atom,
                       std::span<const RelationId> demands) {
  Rule rule = program[reader].as<Derived>()->rules[place];
  const RelationId source = rule.atoms[atom].relation;
  const Relation bag{program[reader].name, program[reader].columns};
  const RelationId whole = program.add(bag);
  const RelationId piece =
      program.add({program[source].name, program[source].columns, LastRound{whole}});
  rule.relation = program.add(bag);
  rule.atoms[atom].relation = piece;
  program[whole].definition = Piecewise{source, rule.relation};
  program.add(std::move(rule));
  for (const RelationId demand : demands) {
    for (Rule& demanding : program[demand].as<Derived>()->rules) {
      for (Atom& read : demanding.atoms) {
        if (read.relation == source) read.relation = piece;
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

// Each batch that it takes is a piece.
class PieceSink final : public Sink {
 public:
  PieceSink(Relations& relations, RelationId id, Sink& next)
      : Sink({.staged_width = input_of(relations, id).columns.size(), .limited = true}),
        relations_(relations),
        id_(id),
        answer_(relations.program[id].as<Piecewise>()->answer),
        next_(next),
        piece_(relations.runtime.heap(), types_of(input_of(relations, id))) {}

  // A row must have no effect and raise no error unless the rows before it fell short.
  void take(Batch rows, std::size_t worker) override {
    if (rows.size > 1 && !relations_.uses[answer_].reaches_volatile && answers_together(rows))
      return;
    Scratch& scratch = relations_.runtime.scratch(worker);
    for (std::uint32_t row = 0; row < rows.size && !satisfied(); ++row) {
      const Scratch::Scope scope(scratch);
      answer(pick_rows(rows, piece_.width(), {&row, 1}, scratch), next_);
    }
  }
  bool satisfied() const override { return next_.satisfied(); }

 private:
  static const Relation& input_of(const Relations& relations, RelationId id) {
    return relations.program[relations.program[id].as<Piecewise>()->input];
  }

  void answer(Batch rows, Sink& sink) {
    piece_.clear();
    piece_.append(rows);
    relations_.begin_round(id_, piece_);
    relations_.produce(answer_, sink);
  }

  bool answers_together(Batch rows) {
    CountingSink counted(next_);
    try {
      answer(rows, counted);
    } catch (const Error& error) {
      if (counted.rows > 0 || !is_error_in_data(error)) throw;
      return false;
    }
    return true;
  }

  Relations& relations_;
  RelationId id_;
  RelationId answer_;
  Sink& next_;
  Table piece_;
};

}  // namespace

std::vector<RelationId> find_limited(const Program& program) {
  std::vector<RelationId> found;
  std::vector<bool> is_found(program.relations.size());
  const auto add = [&](RelationId id) {
    if (!is_found[id]) found.push_back(id);
    is_found[id] = true;
  };
  for (const Relation& relation : program.relations) {
    if (is_plain_limit(relation)) add(*operator_input(relation));
  }
  for (std::size_t next = 0; next < found.size();) {
    const Relation& relation = program[found[next++]];
    const auto* sort = relation.as<Sort>();
    if (relation.as<Aggregate>() == nullptr && (sort == nullptr || sort->order.empty())) {
      for_each_read(relation, add);
    }
  }
  return found;
}

std::optional<Program> with_pieces(const Program& program) {
  if (std::ranges::none_of(program.relations, &Relation::is_demand)) return std::nullopt;
  const std::vector<RelationId> limited = find_limited(program);
  if (limited.empty()) return std::nullopt;
  const PieceFinder finder(program);
  std::optional<Program> changed;
  for (const RelationId id : limited) {
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
        const std::vector<RelationId> demands = finder.demands_of(rule, rule.atoms[a]);
        if (demands.empty()) continue;
        if (!changed) changed = program;
        split_into_pieces(*changed, id, r, a, demands);
        break;
      }
    }
  }
  return changed;
}

void run_piecewise(Relations& relations, RelationId id, Sink& sink) {
  const auto [input, answer] = *relations.program[id].as<Piecewise>();
  if (sink.traits.limited &&
      can_interleave(relations.program, relations.strata, relations.uses, input, answer)) {
    PieceSink pieces(relations, id, sink);
    return relations.produce(input, pieces);
  }
  relations.begin_round(id, relations.rows_of(input));
  relations.produce(answer, sink);
}

}  // namespace kleene::engine
