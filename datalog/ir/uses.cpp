#include "datalog/ir/uses.h"

#include <algorithm>
#include <set>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_plain_limit(const Relation& relation) {
  const auto* sort = relation.as<Sort>();
  return sort != nullptr && sort->limit && sort->order.empty();
}

bool is_volatile_rule(const Rule& rule) { return volatility_of(rule) == Volatility::volatile_; }

bool may_grow_for_ever(const Derived& derived) {
  return derived.keeps == Keeps::bag || std::ranges::any_of(derived.rules, [](const Rule& rule) {
           return !find_bindings(rule).empty() || !rule.generators.empty() ||
                  !std::ranges::all_of(rule.head, &Expr::is_variable);
         });
}

// `start` and what it reads, without going past a relation that `stops`.
std::set<RelationId> relations_below(const Program& program, RelationId start,
                                     FunctionRef<bool(RelationId)> stops) {
  std::set<RelationId> found;
  for (std::vector<RelationId> pending{start}; !pending.empty();) {
    const RelationId id = pending.back();
    pending.pop_back();
    if (stops(id) || !found.insert(id).second) continue;
    for_each_read(program[id], [&](RelationId read) { pending.push_back(read); });
  }
  return found;
}

bool has_ordered_call(const Aggregate& aggregate) {
  return std::ranges::any_of(aggregate.calls, [](const AggregateCall& call) {
    return call.function->accumulator.merge == nullptr;
  });
}

// Whether it is a Sort in which only identical rows tie, so that their first order cannot show.
bool sorts_totally(const Relation& relation) {
  const auto* sort = relation.as<Sort>();
  if (sort == nullptr || !sort->partition.empty()) return false;
  for (ColumnId c = 0; c < relation.columns.size(); ++c) {
    const Type& type = relation.columns[c].type;
    if (!equal_by_word(type) || type.exact ||
        std::ranges::count(sort->order, c, &SortKey::column) == 0) {
      return false;
    }
  }
  return true;
}

// Calls `visit` for each relation whose order can show through `reader`.
void for_each_order_source(const Program& program, const Relation& reader, bool reader_is_ordered,
                           FunctionRef<void(RelationId)> visit, bool counts_spellings = true) {
  if (const auto* aggregate = reader.as<Aggregate>()) {
    if (counts_spellings ? is_order_sensitive(*aggregate, program[aggregate->input])
                         : has_ordered_call(*aggregate)) {
      visit(aggregate->input);
    }
  } else if (const auto* last_round = reader.as<LastRound>()) {
    if (reader_is_ordered) visit(last_round->of);
  } else if (reader.as<BatchedApply>() != nullptr) {
    if (reader_is_ordered) for_each_read(reader, visit);
  } else if (const auto input = operator_input(reader)) {
    if (!sorts_totally(reader)) visit(*input);
  } else if (const auto* derived = reader.as<Derived>()) {
    for (const Rule& rule : derived->rules) {
      if (!reader_is_ordered && derived->keeps != Keeps::choice && !is_volatile_rule(rule)) {
        continue;
      }
      for (const Atom& atom : rule.atoms) {
        if (atom.is_positive() || atom.mode == AtomMode::optional) visit(atom.relation);
      }
    }
  }
}

// Whether the order in which rows come decides which of several it keeps.
bool keeps_first_of_equals(const Relation& relation) {
  const auto* derived = relation.as<Derived>();
  if (derived == nullptr || derived->keeps == Keeps::bag) return false;
  const auto is_spelled = [](const Field& column) { return !equal_by_word(column.type); };
  return (derived->keeps == Keeps::best && !derived->best.payload.empty()) ||
         std::ranges::any_of(relation.columns, is_spelled);
}

// A total sort hides the order of the rows below it, but not which rows were kept.
void for_each_choice_under_total_sorts(const Program& program,
                                       FunctionRef<void(RelationId)> visit) {
  std::vector<bool> is_found(program.relations.size());
  std::vector<RelationId> pending;
  const auto add = [&](RelationId id) {
    if (!is_found[id]) pending.push_back(id);
    is_found[id] = true;
  };
  for (const Relation& relation : program.relations) {
    if (sorts_totally(relation)) add(*operator_input(relation));
  }
  while (!pending.empty()) {
    const RelationId id = pending.back();
    pending.pop_back();
    if (keeps_first_of_equals(program[id])) visit(id);
    if (const auto* last_round = program[id].as<LastRound>()) add(last_round->of);
    if (program[id].as<Aggregate>() == nullptr) for_each_read(program[id], add);
  }
}

void find_ordered(const Program& program, std::vector<Use>& uses, bool Use::* flag) {
  const bool counts_spellings = flag == &Use::ordered;
  std::vector<RelationId> pending;
  const auto order = [&](RelationId id) {
    if (!std::exchange(uses[id].*flag, true)) pending.push_back(id);
  };
  for (const Output& output : program.outputs) {
    if (output.ordered) order(output.relation);
  }
  for (const Relation& relation : program.relations) {
    for_each_order_source(program, relation, false, order, counts_spellings);
  }
  for_each_choice_under_total_sorts(program, order);
  while (!pending.empty()) {
    const RelationId id = pending.back();
    pending.pop_back();
    for_each_order_source(program, program[id], true, order, counts_spellings);
  }
}

void find_read_once(const Program& program, const Strata& strata, std::vector<Use>& uses) {
  std::vector<std::size_t> reads(uses.size());
  const auto lasts_less_than = [&](RelationId other, RelationId id) {
    return !std::ranges::includes(strata.local_to[id], strata.local_to[other]);
  };
  for (const Output& output : program.outputs) ++reads[output.relation];
  for (RelationId reader = 0; reader < uses.size(); ++reader) {
    const auto* derived = program[reader].as<Derived>();
    if (derived == nullptr) {
      for_each_read(program[reader], [&](RelationId read) { ++reads[read]; });
      continue;
    }
    for (const Rule& rule : derived->rules) {
      for (const Atom& atom : rule.atoms) {
        if (strata.together(atom.relation, reader)) continue;
        const bool repeats = lasts_less_than(reader, atom.relation) ||
                             std::ranges::any_of(rule.atoms, [&](const Atom& other) {
                               return strata.together(other.relation, reader) ||
                                      lasts_less_than(other.relation, atom.relation);
                             });
        reads[atom.relation] += repeats ? 2 : 1;
      }
    }
  }
  for (const Stratum& stratum : strata.strata) {
    std::size_t total = 0;
    for (const RelationId id : stratum.relations) total += reads[id];
    for (const RelationId id : stratum.relations) uses[id].read_once = total == 1 && reads[id] == 1;
  }
}

void find_origins(const Program& program, const Strata& strata, std::vector<Use>& uses) {
  for (const Stratum& stratum : strata.strata) {
    Use found;
    for (const RelationId id : stratum.relations) {
      const Relation& relation = program[id];
      const auto* derived = relation.as<Derived>();
      const auto* sort = relation.as<Sort>();
      found.reaches_recursion |= strata.is_recursive(id);
      found.reaches_volatile |=
          derived != nullptr && std::ranges::any_of(derived->rules, is_volatile_rule);
      const auto* last_round = relation.as<LastRound>();
      // A round-local relation may make the new values.
      found.may_not_end |= strata.reads_last_round[id] ||
                           (stratum.cyclic && derived != nullptr && may_grow_for_ever(*derived));
      found.has_order |=
          last_round != nullptr && program[last_round->of].as<BatchedApply>() != nullptr;
      found.has_order |= strata.is_recursive(id) || (sort != nullptr && !sort->order.empty());
      for_each_read(relation, [&](RelationId read) {
        found.reaches_recursion |= uses[read].reaches_recursion;
        found.reaches_volatile |= uses[read].reaches_volatile;
        found.may_not_end |= uses[read].may_not_end;
      });
      if (relation.as<Aggregate>() != nullptr) continue;
      for_each_order_source(program, relation, true,
                            [&](RelationId read) { found.has_order |= uses[read].has_order; });
    }
    for (const RelationId id : stratum.relations) uses[id] = found;
  }
}

}  // namespace

bool is_order_sensitive(const Aggregate& aggregate, const Relation& input) {
  const auto is_spelled = [&](ColumnId key) { return !equal_by_word(input.columns[key].type); };
  return std::ranges::any_of(aggregate.keys, is_spelled) || has_ordered_call(aggregate);
}

bool waits_for_endless(const Rule& rule, const Strata& strata, const std::vector<Use>& uses) {
  return std::ranges::any_of(rule.atoms, [&](const Atom& atom) {
    return atom.is_positive() && uses[atom.relation].may_not_end &&
           !strata.together(atom.relation, rule.relation);
  });
}

// A shared recursion sends its rows between its rounds. Any other shared relation that streams is
// part way through its rules, and cannot be started again.
bool can_interleave(const Program& program, const Strata& strata, const std::vector<Use>& uses,
                    RelationId streamed, RelationId other) {
  const std::set<RelationId> running = relations_below(program, streamed, [&](RelationId id) {
    return !uses[id].reaches_recursion || (strata.is_recursive(id) && !uses[id].read_once);
  });
  const std::set<RelationId> needed =
      relations_below(program, other, [&](RelationId id) { return !uses[id].reaches_recursion; });
  return std::ranges::none_of(needed, [&](RelationId id) { return running.contains(id); });
}

std::vector<Use> find_uses(const Program& program, const Strata& strata) {
  std::vector<Use> uses(program.relations.size());
  find_origins(program, strata, uses);
  find_ordered(program, uses, &Use::ordered);
  find_ordered(program, uses, &Use::follows_inputs);
  find_read_once(program, strata, uses);
  return uses;
}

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

}  // namespace kleene::engine::inline datalog
