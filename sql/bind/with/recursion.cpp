#include "sql/bind/with/recursion.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "sql/bind/coercion.h"
#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/with/search_cycle.h"

namespace kleene::engine::inline sql {
namespace {

// One CTE of a recursion. The first terms that can be bound set its columns' types: its anchors, or
// if it has none, the terms that read only CTEs whose types are already set.
class MemberBinder {
 public:
  MemberBinder(Scope& outer, const RecursiveMember& member)
      : outer_(outer), scope_(&outer), member_(member), is_bound_(member.terms.size()) {
    bound.distinct = member.distinct;
  }

  bool is_typed() const { return extras_.has_value(); }
  std::vector<Step> bind_own_with() {
    return member_.is_union ? bind_with(scope_, member_.cte->query->with) : std::vector<Step>{};
  }

  // Binds the terms that are `ready`. Returns false if none is.
  bool bind_first_terms(FunctionRef<bool(const RecursiveTerm&)> ready, Slot token) {
    std::vector<QueryPlan> terms;
    for (std::size_t i = 0; i < member_.terms.size(); ++i) {
      if (!ready(member_.terms[i])) continue;
      is_bound_[i] = true;
      const syntax::Query& query = *member_.terms[i].query;
      const QueryPlan& term = terms.emplace_back(bind_untyped_query(scope_, query));
      if (terms.size() == 1) own_columns_ = named_columns(term);
      located(first_offset(query), [&] {
        if (terms.size() > 1) widen_columns(own_columns_, term, "UNION");
      });
    }
    if (terms.empty()) return false;
    written_columns_ = own_columns_;
    for (Field& column : own_columns_) {
      if (column.type.id == TypeId::unknown) column.type = TypeId::text;
      if (member_.distinct) require_comparable(column.type, false, member_.cte->offset);
    }
    extras_.emplace(scope_, *member_.cte, own_columns_);
    columns = own_columns_;
    for (QueryPlan& term : terms) {
      cast_outputs(scope_.binder, term, own_columns_);
      extras_->extend_anchor(term);
      if (term.outputs.size() > columns.size()) columns = term.columns();
      add_term(std::move(term));
    }
    bound.self = scope_.plans().add_recursive(member_.cte->name, columns, {token});
    outer_.ctes[member_.cte->name] = {bound.self, true, columns.size() - own_columns_.size()};
    return true;
  }

  void bind_other_terms() {
    for (std::size_t i = 0; i < member_.terms.size(); ++i) {
      if (is_bound_[i]) continue;
      const syntax::Query& query = *member_.terms[i].query;
      QueryPlan term = bind_untyped_query(scope_, query);
      located(first_offset(query), [&] {
        require_same_types(term);
        cast_outputs(scope_.binder, term, columns);
      });
      extras_->extend_step(term);
      add_term(std::move(term));
    }
  }

  step::Recursion::Member bound;
  std::vector<Field> columns;  // With those of SEARCH and CYCLE.

 private:
  std::vector<Field> named_columns(const QueryPlan& term) const {
    QueryPlan named{.outputs = term.outputs};
    located(member_.cte->offset, [&] {
      rename_columns(named.outputs, member_.cte->columns,
                     fmt::format("WITH query \"{}\"", member_.cte->name));
    });
    return named.columns();
  }

  void require_same_types(const QueryPlan& term) const {
    std::vector<Field> overall = columns;
    std::ranges::copy(written_columns_, overall.begin());
    widen_columns(overall, term, "UNION");
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (overall[i].type == columns[i].type) continue;
      throw Error(
          sqlstate::datatype_mismatch,
          fmt::format("recursive query \"{}\" column {} has type {} in non-recursive term but "
                      "type {} overall",
                      member_.cte->name, i + 1, type_name(columns[i].type),
                      type_name(overall[i].type)))
          .with_hint(fmt::format("Cast column \"{}\" of the non-recursive term: write (...)::{}.",
                                 columns[i].name, type_name(overall[i].type)))
          .at(first_offset(*member_.terms[0].query));
    }
  }

  void add_term(QueryPlan term) {
    term.name = member_.cte->name + "_term";
    bound.terms.push_back(scope_.plans().add(std::move(term)));
  }

  Scope& outer_;
  Scope scope_;  // Holds the CTEs of a WITH before the union.
  const RecursiveMember& member_;
  std::vector<bool> is_bound_;  // Per term.
  std::vector<Field> own_columns_;
  std::vector<Field> written_columns_;  // The same, before untyped literals became texts.
  std::optional<SearchAndCycle> extras_;
};

void set_column_types(std::deque<MemberBinder>& members, const RecursionShape& shape, Slot token) {
  const auto is_anchor = [](const RecursiveTerm& term) { return term.references.all.empty(); };
  const auto reads_typed = [&](const RecursiveTerm& term) {
    return std::ranges::all_of(term.references.all, [&](const CteReference& reference) {
      return members[reference.cte].is_typed();
    });
  };
  for (MemberBinder& member : members) member.bind_first_terms(is_anchor, token);
  for (bool progressed = true; progressed;) {
    progressed = false;
    for (MemberBinder& member : members) {
      if (!member.is_typed() && member.bind_first_terms(reads_typed, token)) progressed = true;
    }
  }
  for (std::size_t i = 0; i < members.size(); ++i) {
    if (members[i].is_typed()) continue;
    const syntax::Cte& cte = *shape.members[i].cte;
    throw Error(
        sqlstate::invalid_recursion,
        fmt::format("recursive query \"{}\" has no term that can give its first row", cte.name))
        .with_hint("Add a non-recursive term to it.")
        .at(cte.offset);
  }
}

}  // namespace

std::vector<Step> bind_recursion(Scope& scope, const RecursionShape& shape) {
  std::vector<Step> steps;
  std::deque<MemberBinder> members;
  for (const RecursiveMember& member : shape.members) {
    for (Step& step : members.emplace_back(scope, member).bind_own_with()) {
      steps.push_back(std::move(step));
    }
  }
  step::Recursion recursion{.working_table = shape.working_table,
                            .token = scope.add_slot("recursion", TypeId::boolean)};
  set_column_types(members, shape, recursion.token);
  for (MemberBinder& member : members) {
    member.bind_other_terms();
    recursion.members.push_back(member.bound);
  }
  const std::vector<Slot> outer = scope.plans().inputs(recursion);
  for (std::size_t i = 0; i < members.size(); ++i) {
    const std::string& name = shape.members[i].cte->name;
    recursion.members[i].result = scope.plans().add_recursive(name, members[i].columns, outer);
    scope.ctes[name] = {recursion.members[i].result};
  }
  steps.emplace_back(std::move(recursion));
  return steps;
}

}  // namespace kleene::engine::inline sql
