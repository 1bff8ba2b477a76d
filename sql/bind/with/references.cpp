#include "sql/bind/with/references.h"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>
#include <set>

namespace kleene::engine::inline sql {
namespace {

using Within = CteReference::Within;

// Each `walk` returns the degree of what it walked.
class ReferenceFinder {
 public:
  explicit ReferenceFinder(const CteNames& names) : names_(names) {}

  std::size_t walk(const syntax::Query& query, Within within) {
    std::size_t degree = 0;
    const syntax::With& with = query.with;
    for (const syntax::Cte& cte : with.ctes) {
      if (with.recursive) hidden_.insert(cte.name);
    }
    for (const syntax::Cte& cte : with.ctes) {
      degree += walk(*cte.query, within);
      if (!with.recursive) hidden_.insert(cte.name);
    }
    degree += walk_body(query, within);
    for (const syntax::Cte& cte : with.ctes) hidden_.erase(hidden_.find(cte.name));
    return degree;
  }

  std::vector<CteReference> found;

 private:
  static Within enter(Within outer, Within inner, bool applies = true) {
    return outer == Within::nothing && applies ? inner : outer;
  }

  std::size_t walk_body(const syntax::Query& query, Within within) {
    const auto* operation = query.as<syntax::SetOperation>();
    std::size_t degree = 0;
    std::map<const syntax::FromItem*, Within> sides;  // Of the joins seen so far.
    const syntax::FromItem* item = nullptr;
    const auto within_item = [&] { return sides.contains(item) ? sides[item] : within; };
    const auto on_expression = [&](const syntax::Expr& expr) { degree += walk(expr, within); };
    const auto on_item = [&](const syntax::FromItem& next) {
      item = &next;
      if (const auto* table = next.as<syntax::TableName>()) degree += note(*table, within_item());
      if (const auto* derived = next.as<syntax::DerivedTable>()) {
        degree += walk(*derived->query, within_item());
      }
      if (const auto* join = next.as<syntax::Join>()) {
        using Kind = syntax::Join::Kind;
        const bool is_full = join->kind == Kind::full;
        sides[join->left.get()] =
            enter(within_item(), Within::outer_join, is_full || join->kind == Kind::right);
        sides[join->right.get()] =
            enter(within_item(), Within::outer_join, is_full || join->kind == Kind::left);
      }
    };
    // Derived tables are walked as items and operands below, each with what surrounds it.
    syntax::for_each_part(query, {on_expression, on_item, [](const syntax::Query&) {}});
    if (const auto* insert = query.as<syntax::Insert>(); insert != nullptr && insert->source) {
      degree += walk(*insert->source, within);
    }
    return degree + (operation != nullptr ? walk_operands(*operation, within) : 0);
  }

  std::size_t walk_operands(const syntax::SetOperation& operation, Within within) {
    using Kind = syntax::SetOperation::Kind;
    std::size_t degree = 0;
    for (const syntax::Query& operand : operation.operands) {
      if (operation.kind == Kind::union_) {
        degree = std::max(degree, walk(operand, within));
      } else if (operation.kind == Kind::intersect) {
        degree += walk(operand, enter(within, Within::intersect, operation.all));
      } else {
        const bool is_first = &operand == operation.operands.data();
        degree += walk(operand, enter(within, Within::except, operation.all || !is_first));
      }
    }
    return degree;
  }

  std::size_t walk(const syntax::Expr& expr, Within within) {
    std::size_t degree = 0;
    if (const auto* subquery = expr.as<syntax::Subquery>()) {
      degree = walk(*subquery->query, enter(within, Within::subquery));
    }
    syntax::for_each_child(expr, [&](const syntax::Expr& child) { degree += walk(child, within); });
    return degree;
  }

  std::size_t note(const syntax::TableName& table, Within within) {
    const auto cte = names_.find(table.name);
    if (cte == names_.end() || !table.schema.empty() || hidden_.contains(table.name)) return 0;
    found.push_back({cte->second, within, table.offset});
    return 1;
  }

  const CteNames& names_;
  std::multiset<std::string_view> hidden_;  // By inner WITH clauses.
};

}  // namespace

CteReferences find_references(const syntax::Query& query, const CteNames& names) {
  ReferenceFinder finder(names);
  const std::size_t degree = finder.walk(query, Within::nothing);
  return {std::move(finder.found), degree};
}

std::vector<CteGroup> order_ctes(const syntax::With& with) {
  const std::size_t count = with.ctes.size();
  CteNames names;
  for (std::size_t cte = 0; cte < count; ++cte) names[with.ctes[cte].name] = cte;
  boost::adjacency_list<> reads(count);
  std::vector<bool> reads_itself(count);
  for (std::size_t cte = 0; cte < count; ++cte) {
    for (const CteReference& reference : find_references(*with.ctes[cte].query, names).all) {
      boost::add_edge(cte, reference.cte, reads);
      if (reference.cte == cte) reads_itself[cte] = true;
    }
  }
  std::vector<std::size_t> group_of(count);
  std::vector<CteGroup> groups(boost::strong_components(reads, group_of.data()));
  for (std::size_t cte = 0; cte < count; ++cte) {
    CteGroup& group = groups[group_of[cte]];
    group.ctes.push_back(cte);
    group.is_recursive = group.ctes.size() > 1 || reads_itself[cte];
  }
  return groups;
}

}  // namespace kleene::engine::inline sql
