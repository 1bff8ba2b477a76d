#include "datalog/frontend/check/scopes.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

#include "datalog/frontend/check/grounding.h"
#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

using Names = std::set<std::string>;

template <typename Node>
Names variables_in(const Node& node, Reach reach) {
  Names names;
  for_each_variable(node, reach, [&](const Term& variable) { names.insert(variable.text); });
  return names;
}

// A clause or an aggregate: its head or target, and its body.
struct Scope {
  std::vector<Term>& results;
  Body& body;
  Names imports;

  std::vector<Term*> aggregates() const {
    std::vector<Term*> found;
    const auto collect = [&](Term& term) {
      if (term.kind == TermKind::aggregate) found.push_back(&term);
    };
    for_each_term(results, Reach::scope, collect);
    for_each_term(body, Reach::scope, collect);
    return found;
  }

  Names visible() const {
    Names names = imports;
    names.merge(variables_in(results, Reach::scope));
    names.merge(variables_in(body, Reach::scope));
    return names;
  }

  Grounding grounding(const Term* withheld = nullptr) const {
    Grounding result;
    for (const std::string& name : imports) result.add(name);
    result.extend(body, withheld);
    return result;
  }
};

Scope scope_of(Term& aggregate, Names imports) {
  return {aggregate.target, aggregate.body, std::move(imports)};
}

class ScopeResolver {
 public:
  ScopeResolver(Scope scope, FreshNames& names, Diagnostics& diagnostics)
      : scope_(std::move(scope)), fresh_(names), diagnostics_(diagnostics) {}

  void run() {
    if (scope_.aggregates().empty()) return;
    survey();
    Names ungrounded = visible_;
    std::erase_if(ungrounded, [&](const std::string& name) { return grounding_.has(name); });
    Body added;
    for (Term* aggregate : scope_.aggregates()) export_witnesses(*aggregate, ungrounded, {}, added);
    std::ranges::move(added, std::back_inserter(scope_.body));

    // Operands change what is grounded, so none is set until all are known.
    survey();
    const std::vector<Term*> aggregates = scope_.aggregates();
    for (Term* aggregate : aggregates) fresh_.rename(*aggregate, own(*aggregate));
    for (Term* aggregate : aggregates) {
      Names shared;
      std::vector<Term> operands;
      for_each_variable(*aggregate, Reach::everything, [&](const Term& variable) {
        if (visible_.contains(variable.text) && shared.insert(variable.text).second) {
          operands.push_back(variable);
        }
      });
      diagnostics_.charge_copies(aggregate->position, operands.size());
      aggregate->operands = std::move(operands);
      ScopeResolver(scope_of(*aggregate, shared), fresh_, diagnostics_).run();
    }
  }

 private:
  void survey() {
    visible_ = scope_.visible();
    grounding_ = scope_.grounding();
  }

  Names own(Term& aggregate) const {
    const Names targeted = variables_in(aggregate.target, Reach::scope);
    const Grounding without_it = scope_.grounding(&aggregate);
    Names names = variables_in(aggregate, Reach::everything);
    Names shared;
    std::erase_if(names, [&](const std::string& name) {
      // In `n = count : a(n)`, the outer n exists only once the count does.
      const bool needs_result = grounding_.has(name) && !without_it.has(name);
      if (!visible_.contains(name) || needs_result) return false;
      if (!targeted.contains(name)) shared.insert(name);
      return true;
    });
    const Grounding inner = scope_of(aggregate, shared).grounding();
    for (const std::string& name : targeted) {
      if (inner.has(name)) names.insert(name);
    }
    return names;
  }

  // `between` has the variables of the aggregates that enclose this one within the scope.
  void export_witnesses(Term& aggregate, Names wanted, Names between, Body& added) {
    if (wanted.empty()) return;
    Names locals = own(aggregate);
    Names known = variables_in(aggregate, Reach::everything);
    std::erase_if(known,
                  [&](const auto& name) { return locals.contains(name) || wanted.contains(name); });
    const Scope inner = scope_of(aggregate, known);
    const Grounding grounding = inner.grounding();
    Names witnesses;
    for (const std::string& name : wanted) {
      if (grounding.has(name)) witnesses.insert(name);
    }

    const Names targeted = variables_in(aggregate.target, Reach::scope);
    const bool stands_alone = std::ranges::none_of(locals, [&](const std::string& name) {
      return between.contains(name) && !targeted.contains(name);
    });
    if (!witnesses.empty() && stands_alone &&
        (aggregate.text == "min" || aggregate.text == "max")) {
      split(aggregate, std::move(locals), witnesses, !between.empty(), added);
      return;
    }
    for (const std::string& name : witnesses) wanted.erase(name);
    between.merge(inner.visible());
    for (Term* nested : inner.aggregates()) export_witnesses(*nested, wanted, between, added);
  }

  void split(Term& aggregate, Names locals, const Names& witnesses, bool is_nested, Body& added) {
    diagnostics_.charge_copies(aggregate.position, size_of(aggregate));
    Term copy = aggregate;
    for (const std::string& name : witnesses) locals.erase(name);
    fresh_.rename(copy, locals);
    locals.insert(witnesses.begin(), witnesses.end());
    fresh_.rename(aggregate, locals);

    // A nested aggregate stays where it is, since it affects which rows the outer one counts.
    if (!is_nested) {
      const Term result = variable_term(fresh_.make(aggregate.text), aggregate.position);
      added.push_back(equality(result, std::exchange(aggregate, result)));
    }
    std::ranges::move(copy.body, std::back_inserter(added));
    added.push_back(equality(aggregate, std::move(copy.target[0])));
  }

  Scope scope_;
  FreshNames& fresh_;
  Diagnostics& diagnostics_;
  Names visible_;
  Grounding grounding_;
};

}  // namespace

void resolve_scopes(Clause& clause, FreshNames& names, Diagnostics& diagnostics) {
  ScopeResolver({clause.head.terms, clause.body, {}}, names, diagnostics).run();
}

}  // namespace kleene::engine::inline datalog::frontend
