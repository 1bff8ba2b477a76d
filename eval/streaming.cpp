#include "eval/streaming.h"

#include <algorithm>

namespace kleene::engine::inline eval {

bool should_stream(const RelationSource& relations, RelationId id, const Sink& sink,
                   std::size_t depth) {
  const Relation& relation = relations.program[id];
  const auto* derived = relation.as<Derived>();
  const bool is_operator = operator_input(relation) || relation.as<BatchedApply>() != nullptr;
  if (derived != nullptr ? !only_grows(*derived) : !is_operator) return false;
  const Use& use = relations.uses[id];
  const bool is_recursive = relations.strata.is_recursive(id);
  if (!sink.traits.limited) {
    const bool needs_store = derived != nullptr && derived->keeps != Keeps::bag && !is_recursive;
    return use.read_once && relations.runtime.options.streaming && !needs_store &&
           depth < most_streamed_depth;
  }
  // It may be endless, so a limited reader must not wait for all of it, even if others read it too.
  return depth < most_lazy_depth &&
         (use.read_once || is_recursive || (use.reaches_recursion && !use.reaches_volatile));
}

std::optional<std::size_t> leading_atom(const RelationSource& relations, const Rule& rule,
                                        const Sink& sink) {
  const bool has_one_atom = std::ranges::count_if(rule.atoms, &Atom::is_positive) == 1;
  const bool order_is_seen = sink.traits.limited || relations.uses[rule.relation].follows_inputs;
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const Atom& atom = rule.atoms[a];
    const bool leads = has_one_atom || (order_is_seen && relations.uses[atom.relation].has_order);
    if (atom.is_positive() && leads) return a;
  }
  return std::nullopt;
}

std::optional<std::size_t> recursive_input(const RelationSource& relations, const Rule& rule) {
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const RelationId id = rule.atoms[a].relation;
    if (rule.atoms[a].is_positive() && relations.strata.is_recursive(id) &&
        relations.uses[id].read_once && !relations.strata.together(id, rule.relation)) {
      return a;
    }
  }
  return std::nullopt;
}

// A subquery that may never end waits, unless it is joined like a table.
bool should_wait(const RelationSource& relations, const Atom& atom) {
  return relations.runtime.options.laziness && relations.uses[atom.relation].may_not_end &&
         (atom.conditions.empty() || has_gate(atom));
}

bool is_tested_first(const RelationSource& relations, const Rule& rule, const Atom& atom) {
  return (atom.mode == AtomMode::exists || atom.mode == AtomMode::absent) &&
         atom.conditions.empty() && relations.runtime.options.laziness &&
         waits_for_endless(rule, relations.strata, relations.uses);
}

}  // namespace kleene::engine::inline eval
