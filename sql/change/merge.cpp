// Binds MERGE.
#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "sql/bind/expression.h"
#include "sql/bind/query.h"
#include "sql/change/effect.h"

namespace kleene::engine::inline sql {
namespace {

using syntax::MergeClause;

// A CASE of the conditions and values in `cases`, which may be none.
Expr first_of(std::vector<Expr> cases, const Expr& otherwise) {
  if (cases.empty()) return otherwise;
  cases.push_back(otherwise);
  return lazy_expr(ExprKind::case_, std::move(cases), otherwise.type);
}

// Joins the source to the target, picks the first clause that applies to each joined row, and
// computes the new row as one CASE per column.
class MergeBinder {
 public:
  MergeBinder(Scope& scope, const Target& target, const syntax::Merge& merge)
      : scope_(scope), target_(target), merge_(merge) {}

  Effect bind() && {
    join_source();
    const Expr chosen = choose_clause();
    effect_.plan.filter(not_null_expr(chosen));
    RowValues row = effect_.old_row->values;
    std::vector<std::vector<Expr>> cases(row.size());
    std::vector<Expr> actions;
    for (std::size_t i = 0; i < merge_.clauses.size(); ++i) {
      const MergeClause& clause = merge_.clauses[i];
      const Expr applies = binary_expr(ExprKind::equal, chosen, clause_number(i));
      const RowValues made = row_made_by(clause);
      for (std::size_t column = 0; column < row.size(); ++column) {
        if (made[column] != row[column]) {
          cases[column].insert(cases[column].end(), {applies, made[column]});
        }
      }
      actions.insert(actions.end(), {applies, action_of(clause)});
    }
    for (std::size_t column = 0; column < row.size(); ++column) {
      row[column] = first_of(std::move(cases[column]), row[column]);
    }
    const Expr action = first_of(std::move(actions), constant_expr(null_word, TypeId::text));
    effect_.new_row = target_.define(std::move(row), effect_.plan);
    effect_.action = scope_.plans().read(scope_.define(effect_.plan, action, "action"));
    return std::move(effect_);
  }

 private:
  bool has_clause(MergeClause::When when) const {
    return std::ranges::any_of(merge_.clauses,
                               [&](const MergeClause& clause) { return clause.when == when; });
  }

  // The target joins as a CTE would, which lets it bring its row ids along.
  void join_source() {
    const std::string hidden_name = "*target*";
    QueryPlan rows{target_.table()->name};
    target_.output(target_.scan(rows), rows);
    scope_.ctes[hidden_name] = {.plan = scope_.plans().add(std::move(rows)), .hidden_columns = 1};

    using Kind = syntax::Join::Kind;
    const bool keeps_source = has_clause(MergeClause::When::only_in_source);
    const bool keeps_target = has_clause(MergeClause::When::only_in_target);
    const syntax::Join join{.kind = keeps_source ? (keeps_target ? Kind::full : Kind::left)
                                                 : (keeps_target ? Kind::right : Kind::inner),
                            .left = merge_.source,
                            .right = std::make_shared<syntax::FromItem>(
                                syntax::FromItem{syntax::TableName{hidden_name}, {target_.name()}}),
                            .condition = merge_.condition};
    bind_from_item(scope_, {join}, effect_.plan);

    for (Range& range : scope_.ranges) {
      if (range.name == target_.name()) {
        effect_.old_row = Target::row_in(range.columns);
      } else {
        effect_.sources.push_back(std::move(range));
      }
    }
  }

  Expr has_source() const {
    std::vector<Expr> tests{boolean_expr(false)};
    for (const Range& range : effect_.sources) {
      if (!range.present) continue;
      for (const Slot slot : variables_of(*range.present)) scope_.plans().slot(slot).unread = false;
      tests.push_back(not_null_expr(*range.present));
    }
    return lazy_expr(ExprKind::or_, std::move(tests), TypeId::boolean);
  }

  Expr is_in_state(MergeClause::When when) const {
    const Expr has_target = not_null_expr(effect_.old_row->id);
    if (when == MergeClause::When::only_in_source) return unary_expr(ExprKind::not_, has_target);
    if (when == MergeClause::When::only_in_target) {
      return binary_expr(ExprKind::and_, has_target, unary_expr(ExprKind::not_, has_source()));
    }
    return has_clause(MergeClause::When::only_in_target)
               ? binary_expr(ExprKind::and_, has_target, has_source())
               : has_target;
  }

  // A clause sees only the sides of the join that its rows have.
  void show_ranges_to(const MergeClause& clause) const {
    scope_.ranges.clear();
    if (clause.when != MergeClause::When::only_in_target) scope_.ranges = effect_.sources;
    if (clause.when != MergeClause::When::only_in_source) {
      scope_.ranges.push_back(target_.range(target_.name(), effect_.old_row->values));
    }
  }

  static Expr clause_number(std::size_t place) {
    return constant_expr(static_cast<Word>(place), TypeId::int4);
  }

  // The number of the first clause that applies; NULL if none does, or if it does nothing.
  Expr choose_clause() {
    const Expr none = constant_expr(null_word, TypeId::int4);
    std::vector<Expr> cases;
    for (std::size_t i = 0; i < merge_.clauses.size(); ++i) {
      const MergeClause& clause = merge_.clauses[i];
      show_ranges_to(clause);
      Expr applies = is_in_state(clause.when);
      if (clause.condition) {
        applies = choose(std::move(applies),
                         bind_condition(scope_, *clause.condition, {"MERGE WHEN conditions"}),
                         boolean_expr(false));
      }
      cases.push_back(std::move(applies));
      cases.push_back(clause.action == MergeClause::Action::nothing ? none : clause_number(i));
    }

    return scope_.plans().read(
        scope_.define(effect_.plan, first_of(std::move(cases), none), "clause"));
  }

  RowValues row_made_by(const MergeClause& clause) const {
    show_ranges_to(clause);
    if (clause.action != MergeClause::Action::insert) {
      return target_.updated_row(effect_.old_row->values, clause.assignments);
    }
    const std::vector<syntax::TargetColumn> columns =
        target_.insert_columns(clause.columns, clause.values.size(),
                               clause.values.empty() ? -1 : syntax::start_of(clause.values.back()));
    std::vector<Expr> values;
    values.reserve(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      values.push_back(
          target_.bind_value(columns[i], clause.values[i], {"VALUES"}, clause.overriding));
    }
    return target_.inserted_row(columns, std::move(values), clause.overriding);
  }

  Expr action_of(const MergeClause& clause) const {
    constexpr std::array names = {"", "INSERT", "UPDATE", "DELETE"};
    const Word name = scope_.heap().intern(names.at(static_cast<std::size_t>(clause.action)));
    return constant_expr(name, TypeId::text);
  }

  Scope& scope_;
  const Target& target_;
  const syntax::Merge& merge_;
  Effect effect_{.plan = {"merge"}, .once_only = "MERGE"};
};

}  // namespace

Effect bind_merge(Scope& scope, const Target& target, const syntax::Merge& merge) {
  return MergeBinder(scope, target, merge).bind();
}

}  // namespace kleene::engine::inline sql
