#include "sql/bind/with/legality.h"

#include <fmt/core.h>

#include <algorithm>

#include "values/error.h"

namespace kleene::engine::inline sql {
namespace {

const syntax::SetOperation* as_union(const syntax::Query& query) {
  const auto* operation = query.as<syntax::SetOperation>();
  const bool is_union = operation && operation->kind == syntax::SetOperation::Kind::union_;
  return is_union ? operation : nullptr;
}

bool is_anchor(const RecursiveTerm& term) { return term.references.all.empty(); }

class RecursionCheck {
 public:
  RecursionCheck(const syntax::With& with, const CteGroup& group) {
    for (const std::size_t cte : group.ctes) {
      names_[with.ctes[cte].name] = shape_.members.size();
      shape_.members.push_back({.cte = &with.ctes[cte]});
    }
  }

  RecursionShape run() && {
    for (RecursiveMember& member : shape_.members) split(member);
    shape_.working_table = shape_.members.size() == 1;
    for (const RecursiveMember& member : shape_.members) {
      for (const RecursiveTerm& term : member.terms) check_term(member, term);
    }
    check_anchors();
    for (const RecursiveMember& member : shape_.members) check_search_and_cycle(member);
    return std::move(shape_);
  }

 private:
  // The names along some cycle from `start` back to it, as "a -> b -> a".
  std::string cycle_from(std::size_t start) const {
    std::map<std::size_t, std::size_t> reader_of;
    std::vector<std::size_t> queue{start};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const syntax::Query& query = *shape_.members[queue[next]].cte->query;
      for (const CteReference& reference : find_references(query, names_).all) {
        if (reader_of.emplace(reference.cte, queue[next]).second) queue.push_back(reference.cte);
      }
    }
    std::string cycle = shape_.members[start].cte->name;
    std::size_t member = start;
    do {
      member = reader_of.at(member);
      cycle.insert(0, shape_.members[member].cte->name + " -> ");
    } while (member != start);
    return cycle;
  }

  [[noreturn]] void refuse(const CteReference& reference, std::string_view fault,
                           std::string hint) const {
    throw Error(sqlstate::invalid_recursion,
                fmt::format("recursive reference to query \"{}\" must not appear {}",
                            shape_.members[reference.cte].cte->name, fault))
        .with_detail(fmt::format("The cycle is {}.", cycle_from(reference.cte)))
        .with_hint(std::move(hint))
        .at(reference.offset);
  }

  void split(RecursiveMember& member) const {
    const syntax::Cte& cte = *member.cte;
    const syntax::Query& query = *cte.query;
    if (query.change() != nullptr) {
      throw Error(sqlstate::invalid_recursion,
                  fmt::format("recursive query \"{}\" must not contain data-modifying statements",
                              cte.name))
          .at(cte.offset);
    }
    const syntax::SetOperation* operation = as_union(query);
    if (operation == nullptr) {
      if (shape_.members.size() == 1) throw malformed(cte);
      member.terms.push_back({&query, find_references(query, names_)});
      return;
    }
    member.is_union = true;
    member.distinct = !operation->all;
    const CteNames visible = check_own_with(query.with);
    const std::pair<bool, std::string_view> clauses[] = {{!query.order.empty(), "ORDER BY"},
                                                         {query.offset.has_value(), "OFFSET"},
                                                         {query.limit.has_value(), "LIMIT"},
                                                         {query.locks_rows, "FOR UPDATE/SHARE"}};
    for (const auto& [is_written, clause] : clauses) {
      if (!is_written) continue;
      throw unsupported(fmt::format("{} in a recursive query", clause))
          .with_hint("Put it in the query that reads the CTE, or in parentheses with one term.")
          .at(cte.offset);
    }
    add_terms(member, *operation, visible);
  }

  // A WITH before the union may not read the recursion. Returns the names that it leaves visible.
  CteNames check_own_with(const syntax::With& with) const {
    const CteReferences references = find_references({.with = with}, names_);
    if (!references.all.empty()) {
      refuse(references.all[0], "within a subquery",
             "Put that WITH inside parentheses with the recursive term.");
    }
    CteNames visible = names_;
    for (const syntax::Cte& inner : with.ctes) visible.erase(inner.name);
    return visible;
  }

  // A recursive union on the left gives its own terms, if one kind of union can stand for both.
  void add_terms(RecursiveMember& member, const syntax::SetOperation& operation,
                 const CteNames& names) const {
    for (const syntax::Query& operand : operation.operands) {
      RecursiveTerm term{&operand, find_references(operand, names)};
      const syntax::SetOperation* inner = as_union(operand);
      const bool is_bare = operand.with.ctes.empty() && !operand.limit && !operand.offset;
      if (member.terms.empty() && !is_anchor(term) && inner != nullptr && is_bare &&
          (member.distinct || inner->all)) {
        add_terms(member, *inner, names);
      } else {
        member.terms.push_back(std::move(term));
      }
    }
  }

  static Error malformed(const syntax::Cte& cte) {
    return Error(
               sqlstate::invalid_recursion,
               fmt::format("recursive query \"{}\" does not have the form non-recursive-term UNION "
                           "[ALL] recursive-term",
                           cte.name))
        .with_hint("Begin it with a query for the first rows, and then UNION or UNION ALL.")
        .at(cte.offset);
  }

  void check_term(const RecursiveMember& member, const RecursiveTerm& term) {
    for (const CteReference& reference : term.references.all) {
      switch (reference.within) {
        case CteReference::Within::nothing:
          continue;
        case CteReference::Within::subquery:
          refuse(reference, "within a subquery",
                 "Join it in FROM instead. To skip rows already found, use UNION or CYCLE.");
        case CteReference::Within::outer_join:
          refuse(reference, "within an outer join",
                 "Put it on the side of the join whose rows are all kept.");
        case CteReference::Within::intersect:
          refuse(reference, "within INTERSECT", "Use INTERSECT without ALL, or a join.");
        case CteReference::Within::except:
          refuse(reference, "within EXCEPT",
                 "UNION already skips rows that were found. Subtract others in the query that "
                 "reads it.");
      }
    }
    if (term.references.degree < 2) return;
    shape_.working_table = false;
    if (!member.distinct) {
      refuse(term.references.all[1], "more than once in a term, except under UNION",
             "Write UNION in place of UNION ALL, or join it to a table in place of itself.");
    }
  }

  void check_anchors() const {
    const RecursiveMember& first = shape_.members[0];
    if (shape_.working_table && !is_anchor(first.terms[0])) {
      refuse(first.terms[0].references.all[0], "within its non-recursive term",
             "Write the query for the first rows before UNION, and the recursive term after it.");
    }
    const auto has_anchor = [](const RecursiveMember& member) {
      return std::ranges::any_of(member.terms, is_anchor);
    };
    if (std::ranges::none_of(shape_.members, has_anchor)) {
      throw malformed(*first.cte).with_detail(fmt::format("The cycle is {}.", cycle_from(0)));
    }
  }

  void check_search_and_cycle(const RecursiveMember& member) const {
    const syntax::Cte& cte = *member.cte;
    if (!cte.search && !cte.cycle) return;
    const auto fail = [&](std::string_view code, std::string_view rule) {
      throw Error(code, fmt::format("with a SEARCH or CYCLE clause, {}", rule)).at(cte.offset);
    };
    if (!shape_.working_table) {
      fail(sqlstate::feature_not_supported, "the recursion must not be mutual or non-linear");
    }
    if (member.terms.size() > 2 || member.terms[0].query->as<syntax::SetOperation>()) {
      fail(sqlstate::feature_not_supported, "the left side of the UNION must be a SELECT");
    }
    const syntax::Query& step = *member.terms[1].query;
    if (step.as<syntax::SetOperation>()) {
      fail(sqlstate::syntax_error, "the right side of the UNION must be a SELECT");
    }
    bool reads_at_top = false;
    const auto on_item = [&](const syntax::FromItem& item) {
      const auto* table = item.as<syntax::TableName>();
      if (table && table->offset == member.terms[1].references.all[0].offset) reads_at_top = true;
    };
    syntax::for_each_part(step, {[](const syntax::Expr&) {}, on_item, [](const syntax::Query&) {}});
    if (!reads_at_top) {
      fail(sqlstate::feature_not_supported,
           "the recursive reference must be at the top level of its right-hand SELECT");
    }
  }

  CteNames names_;
  RecursionShape shape_;
};

}  // namespace

RecursionShape check_recursion(const syntax::With& with, const CteGroup& group) {
  return RecursionCheck(with, group).run();
}

}  // namespace kleene::engine::inline sql
