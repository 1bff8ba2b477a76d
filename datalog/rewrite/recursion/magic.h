// Magic sets, after Bancilhon, Maier, Sagiv and Ullman. They restrict a stratum to the rows that
// its readers can use, given seeds: sets of the values that the readers look for.
//
//   1. Find the bound columns: those that every read of a relation has values for, the reads in the
//      stratum's own rules included. This is the relation's adornment.
//   2. For each recursive atom, add a rule that grows its seed by the values that the atom will be
//      asked for. sideways.h finds those, from the head's seed and the lower relations.
//   3. Join every rule's head with its seed.
//
// What is added is left for the caller to simplify.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// Per relation of a stratum, the columns that every read of it has values for. Ascending.
using BoundColumns = std::map<RelationId, std::vector<ColumnId>>;
// Per relation, a set with those columns.
using Seeds = std::map<RelationId, RelationId>;

// Narrows `bound` to what the stratum's own rules can pass on. Returns false if that leaves some
// relation with no bound column.
bool settle_bound_columns(Rewriting& rewriting, BoundColumns& bound);

// The seeds grow by whatever the recursive rules look for, and guard every rule.
//
//                                          want(7).    want(a) :- want(b), e(a, b).
//   d(n, 0) :- root(n).              ==>   d(n, 0) :- root(n), want(n).
//   d(b, k + 1) :- d(a, k), e(a, b).       d(b, k + 1) :- d(a, k), e(a, b), want(b).
void guard_with_seeds(Rewriting& rewriting, const BoundColumns& bound, const Seeds& seeds);

std::vector<VariableId> arguments_at(const Atom& atom, std::span<const ColumnId> columns);

// An atom of `relation` that holds the head's variables in `columns`, and else wildcards.
Atom head_atom(const Rule& rule, std::span<const ColumnId> columns, RelationId relation);

// Joins the rule with an atom of `relation` that holds the head's values in `columns`, and then
// `more` variables.
void guard_head(Rule& rule, std::span<const ColumnId> columns, RelationId relation, AtomMode mode,
                std::span<const VariableId> more = {});

}  // namespace kleene::engine::inline datalog
