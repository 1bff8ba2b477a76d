#include "datalog/frontend/check/dependencies.h"

#include <fmt/core.h>

#include <deque>
#include <unordered_map>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

// `visit(reader, read, atom, in_aggregate)`, leaving out relations that are not declared.
template <typename Visit>
void for_each_dependency(const Clause& clause, const Schema& schema, const Visit& visit) {
  const DeclaredRelation* reader = schema.find(clause.head.name);
  if (reader == nullptr) return;
  for_each_literal(clause, [&](const Literal& literal, bool in_aggregate) {
    const DeclaredRelation* read = literal.is_atom() ? schema.find(literal.name) : nullptr;
    if (read != nullptr) visit(*reader, *read, literal, in_aggregate);
  });
}

using Readers = std::vector<std::vector<RelationId>>;

// "b reads c, which reads a": a shortest chain from `from` to `to`.
std::string chain_of_reads(RelationId from, RelationId to, const Readers& readers,
                           const Schema& schema) {
  std::unordered_map<RelationId, RelationId> next{{to, to}};
  for (std::deque<RelationId> queue{to}; !next.contains(from); queue.pop_front()) {
    for (const RelationId reader : readers[queue.front()]) {
      if (next.emplace(reader, queue.front()).second) queue.push_back(reader);
    }
  }
  std::string chain = schema.relations()[from].name();
  for (RelationId id = from; id != to;) {
    id = next[id];
    chain += ", which reads " + schema.relations()[id].name();
  }
  return chain;
}

}  // namespace

Strata stratify(const std::vector<Clause>& clauses, const Schema& schema,
                FunctionRef<bool(const DeclaredRelation&)> counts) {
  Program outline;
  outline.relations.resize(schema.relations().size(), {.definition = Derived{.rules = {Rule()}}});
  for (const Clause& clause : clauses) {
    for_each_dependency(clause, schema, [&](const auto& reader, const auto& read, auto&, bool) {
      Relation& relation = outline[reader.id];
      if (counts(read)) relation.as<Derived>()->rules[0].atoms.push_back({read.id});
    });
  }
  return Strata(outline);
}

void check_recursion(const std::vector<Clause>& clauses, const Schema& schema, const Strata& strata,
                     Diagnostics& diagnostics) {
  Readers readers(schema.relations().size());
  for (const Clause& clause : clauses) {
    for_each_dependency(clause, schema, [&](const auto& reader, const auto& read, auto&, bool) {
      readers[read.id].push_back(reader.id);
    });
  }
  for (const Clause& clause : clauses) {
    bool is_recursive = false;
    for_each_dependency(
        clause, schema,
        [&](const DeclaredRelation& reader, const DeclaredRelation& read, const Literal& atom,
            bool in_aggregate) {
          if (!strata.together(reader.id, read.id)) return;
          is_recursive = true;
          if (!in_aggregate && !atom.negated) return;
          diagnostics.error(
              atom.position,
              Error(sqlstate::invalid_recursion,
                    fmt::format("{} through a cycle: {} {} {}",
                                in_aggregate ? "aggregation" : "negation", reader.name(),
                                in_aggregate ? "aggregates" : "negates",
                                chain_of_reads(read.id, reader.id, readers, schema)))
                  .with_hint(in_aggregate
                                 ? "To keep a least or greatest value while recursing, use "
                                   "subsumption: r(k, a) <= r(k, b) :- b < a."
                                 : "A relation must be complete before it is negated."));
        });
    for_each_term(clause, Reach::everything, [&](const Term& term) {
      if (!is_recursive || !term.calls("autoinc")) return;
      diagnostics.error(term.position, sqlstate::invalid_recursion,
                        "autoinc cannot be used in a recursive rule");
    });
  }
}

}  // namespace kleene::engine::inline datalog::frontend
