#include "datalog/frontend/lower/inlining.h"

#include <algorithm>
#include <iterator>
#include <set>

#include "datalog/frontend/check/dependencies.h"
#include "datalog/frontend/syntax/alternatives.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

bool may_lack_value(const Term& term) {
  bool may = false;
  for_each_term(term, Reach::scope, [&](const Term& part) {
    may |= part.kind == TermKind::aggregate || part.calls("range");
  });
  return may;
}

// Adds literals that make the terms equal. Returns false if they never are.
bool equate(Term left, Term right, Body& out) {
  const auto is_built = [](const Term& term) {
    return term.is_constructor() || term.kind == TermKind::nil;
  };
  const auto always_matches = [&](const Term& pattern, const Term& term) {
    return pattern.kind == TermKind::wildcard && (is_built(term) || !may_lack_value(term));
  };
  if (always_matches(left, right) || always_matches(right, left)) return true;
  if (!is_built(left) || !is_built(right)) {
    out.push_back(equality(std::move(left), std::move(right)));
    return true;
  }
  if (left.text != right.text || left.operands.size() != right.operands.size()) return false;
  for (std::size_t i = 0; i < left.operands.size(); ++i) {
    if (!equate(std::move(left.operands[i]), std::move(right.operands[i]), out)) return false;
  }
  return true;
}

Literal none_of(const Literal& atom, Body body) {
  Term count{.kind = TermKind::aggregate,
             .position = atom.position,
             .text = "count",
             .body = std::move(body),
             .type = TypeId::int8};
  std::set<std::string> shared;
  for_each_variable(atom, Reach::scope, [&](const Term& variable) {
    if (shared.insert(variable.text).second) count.operands.push_back(variable);
  });
  return equality(
      {.kind = TermKind::number, .position = atom.position, .text = "0", .type = TypeId::int8},
      std::move(count));
}

class Inliner {
 public:
  Inliner(const Schema& schema, FreshNames& names, Diagnostics& diagnostics)
      : schema_(schema),
        names_(names),
        diagnostics_(diagnostics),
        expands_(schema.relations().size()),
        definitions_(schema.relations().size()) {}

  void run(std::vector<Clause>& clauses) {
    const std::vector<RelationId> order = choose(clauses);
    std::vector<Clause> others;
    for (Clause& clause : clauses) {
      const DeclaredRelation* relation = expandable(clause.head);
      (relation != nullptr ? definitions_[relation->id] : others).push_back(std::move(clause));
    }
    for (const RelationId id : order) definitions_[id] = expand(std::move(definitions_[id]));
    clauses = expand(std::move(others));

    // The list grows as it is read.
    for (std::size_t i = 0; i < clauses.size(); ++i) {
      std::vector<Clause> needed;
      for_each_literal(clauses[i], [&](const Literal& literal, bool /*in_aggregate*/) {
        if (const DeclaredRelation* relation = expandable(literal)) {
          std::ranges::move(std::exchange(definitions_[relation->id], {}),
                            std::back_inserter(needed));
        }
      });
      std::ranges::move(needed, std::back_inserter(clauses));
    }
  }

 private:
  // The relations to expand, each after those that it reads. One that has only facts gains nothing.
  std::vector<RelationId> choose(const std::vector<Clause>& clauses) {
    for (const Clause& clause : clauses) {
      const DeclaredRelation* relation = schema_.find(clause.head.name);
      if (relation == nullptr || !relation->declaration.inlined || !relation->is_plain()) continue;
      if (!clause.body.empty() || has_term(clause.head, Reach::scope, TermKind::variable)) {
        expands_[relation->id] = true;
      }
    }
    std::vector<RelationId> order;
    if (std::ranges::count(expands_, true) == 0) return order;
    const Strata strata = stratify(clauses, schema_, [&](const DeclaredRelation& relation) -> bool {
      return expands_[relation.id];
    });
    for (const Stratum& stratum : strata.strata) {
      for (const RelationId id : stratum.relations) {
        if (stratum.cyclic) {
          const Name& name = schema_.relations()[id].declaration.name;
          diagnostics_.error(name.position, sqlstate::invalid_recursion,
                             "relation " + name.text + " is on a cycle of inline relations");
          expands_[id] = false;
        }
        if (expands_[id]) order.push_back(id);
      }
    }
    return order;
  }

  const DeclaredRelation* expandable(const Literal& literal) const {
    const DeclaredRelation* relation = literal.is_atom() ? schema_.find(literal.name) : nullptr;
    const bool fits = relation != nullptr && relation->types.size() == literal.terms.size();
    return fits && expands_[relation->id] ? relation : nullptr;
  }

  std::vector<Clause> expand(std::vector<Clause> clauses) {
    std::vector<Clause> expanded;
    for (Clause& clause : clauses) {
      Alternatives bodies(1);
      for (Literal& literal : clause.body) {
        conjoin(bodies, alternatives(std::move(literal)), clause.head.position, diagnostics_);
      }
      for (Body& body : bodies) {
        if (bodies.size() > 1) {
          diagnostics_.charge_copies(clause.head.position, size_of(clause.head));
        }
        expanded.push_back({clause.head, std::move(body), clause.subsumes});
      }
    }
    return expanded;
  }

  Alternatives alternatives(Literal literal) {
    Alternatives result(1);
    if (const DeclaredRelation* relation = expandable(literal)) {
      Alternatives bodies = instances(literal, definitions_[relation->id]);
      if (!literal.negated) return bodies;
      for (Body& body : bodies) result[0].push_back(none_of(literal, std::move(body)));
    } else if (!literal.is_equality()) {
      result[0].push_back(std::move(literal));
    } else if (!equate(std::move(literal.terms[0]), std::move(literal.terms[1]), result[0])) {
      result.clear();
    }
    return result;
  }

  Alternatives instances(const Literal& atom, const std::vector<Clause>& definition) {
    Alternatives bodies;
    for (Clause clause : definition) {
      diagnostics_.charge_copies(atom.position, size_of(clause) + size_of(atom));
      names_.rename_if(clause, [](const std::string& /*name*/) { return true; });
      bool matches = true;
      for (std::size_t i = 0; i < atom.terms.size() && matches; ++i) {
        matches = equate(atom.terms[i], std::move(clause.head.terms[i]), clause.body);
      }
      if (matches) bodies.push_back(std::move(clause.body));
    }
    return bodies;
  }

  const Schema& schema_;
  FreshNames& names_;
  Diagnostics& diagnostics_;
  std::vector<bool> expands_;
  std::vector<std::vector<Clause>> definitions_;
};

}  // namespace

void expand_inline_relations(std::vector<Clause>& clauses, const Schema& schema, FreshNames& names,
                             Diagnostics& diagnostics) {
  Inliner(schema, names, diagnostics).run(clauses);
}

}  // namespace kleene::engine::inline datalog::frontend
