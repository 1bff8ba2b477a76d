#include "datalog/frontend/check/clauses.h"

#include "datalog/frontend/check/grounding.h"
#include "datalog/frontend/check/inference.h"
#include "datalog/frontend/check/scopes.h"
#include "datalog/frontend/syntax/walk.h"
#include "values/functors/ecmascript.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

void check_pattern(const Term& pattern, Diagnostics& diagnostics) {
  try {
    if (is_valid_ecmascript(pattern.text)) return;
    diagnostics.warn(pattern.position, invalid_pattern_warning(pattern.text));
  } catch (const Error& refusal) {
    if (refusal.code == sqlstate::query_canceled || refusal.code == sqlstate::out_of_memory) throw;
    diagnostics.error(pattern.position, refusal);
  }
}

void check_literal(const Literal& literal, Diagnostics& diagnostics) {
  if (literal.kind == LiteralKind::predicate && literal.name == "match" && !literal.terms.empty() &&
      literal.terms[0].kind == TermKind::string) {
    check_pattern(literal.terms[0], diagnostics);
  }
}

}  // namespace

void check_clause(Clause& clause, const Schema& schema, bool legacy, FreshNames& names,
                  Diagnostics& diagnostics) {
  if (clause.subsumes && clause.body[1].name != clause.head.name) {
    diagnostics.error(clause.body[1].position, sqlstate::invalid_object_definition,
                      "both sides of a subsumption must be the same relation");
  }
  for_each_term(clause.head, Reach::scope, [&](const Term& term) {
    if (term.kind == TermKind::wildcard) refuse_wildcard(term, diagnostics);
  });
  for_each_literal(clause, [&](const Literal& literal, bool /*in_aggregate*/) {
    check_literal(literal, diagnostics);
  });
  resolve_scopes(clause, names, diagnostics);
  infer_types(clause, schema, legacy, diagnostics);
}

}  // namespace kleene::engine::inline datalog::frontend
