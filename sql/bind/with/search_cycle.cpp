#include "sql/bind/with/search_cycle.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"

namespace kleene::engine::inline sql {
namespace {

std::vector<std::size_t> find_columns(std::span<const std::string> names,
                                      std::span<const Field> columns, std::string_view clause,
                                      int offset) {
  std::vector<std::size_t> places;
  for (const std::string& name : names) {
    const std::size_t place = std::ranges::find(columns, name, &Field::name) - columns.begin();
    if (place == columns.size()) {
      throw Error(sqlstate::syntax_error,
                  fmt::format("{} column \"{}\" not in WITH query column list", clause, name))
          .at(offset);
    }
    if (std::ranges::count(places, place) > 0) {
      throw Error(sqlstate::duplicate_column,
                  fmt::format("{} column \"{}\" specified more than once", clause, name))
          .at(offset);
    }
    places.push_back(place);
  }
  return places;
}

void check_added_names(const syntax::Cte& cte, std::span<const Field> columns) {
  std::map<std::string_view, std::string_view> roles;
  const auto add = [&](const std::string& name, std::string_view role, int offset) {
    if (std::ranges::count(columns, name, &Field::name) > 0) {
      throw Error(
          sqlstate::syntax_error,
          fmt::format("{} column name \"{}\" already used in WITH query column list", role, name))
          .at(offset);
    }
    if (const auto [earlier, is_new] = roles.emplace(name, role); !is_new) {
      throw Error(
          sqlstate::syntax_error,
          fmt::format("{} column name and {} column name are the same", earlier->second, role))
          .at(offset);
    }
  };
  if (cte.search) add(cte.search->sequence_column, "search sequence", cte.search->offset);
  if (cte.cycle) {
    add(cte.cycle->mark_column, "cycle mark", cte.cycle->offset);
    add(cte.cycle->path_column, "cycle path", cte.cycle->offset);
  }
}

Expr start_path(const Expr& row) {
  return internal_call("kleene.array", {row}, array_of(row.type));
}

Expr extend_path(const Expr& path, const Expr& row) {
  return internal_call("array_append", {path, row}, path.type);
}

}  // namespace

SearchAndCycle::SearchAndCycle(Scope& scope, const syntax::Cte& cte, std::span<const Field> columns)
    : scope_(scope), cte_(cte), column_count_(columns.size()) {
  if (cte.search) {
    search_columns_ = find_columns(cte.search->columns, columns, "search", cte.search->offset);
  }
  if (cte.cycle) {
    cycle_columns_ = find_columns(cte.cycle->columns, columns, "cycle", cte.cycle->offset);
    marks_ = {bind_expr(scope, cte.cycle->mark_value, {"CYCLE"}),
              bind_expr(scope, cte.cycle->mark_default, {"CYCLE"})};
    located(cte.cycle->offset, [&] {
      require_comparable(unify(scope.binder, marks_, "CYCLE"), false);
      for (const std::size_t place : cycle_columns_) require_comparable(columns[place].type, false);
    });
  }
  check_added_names(cte, columns);
}

std::vector<Expr> SearchAndCycle::values_at(QueryPlan& term,
                                            std::span<const std::size_t> places) const {
  std::vector<Expr> values;
  for (const std::size_t place : places) {
    Expr& value = term.outputs[place].value;
    value = reusable(scope_, std::move(value));
    values.push_back(value);
  }
  return values;
}

void SearchAndCycle::extend_anchor(QueryPlan& anchor) const {
  if (cte_.search) {
    std::vector<Expr> key = values_at(anchor, search_columns_);
    if (cte_.search->breadth_first) key.insert(key.begin(), constant_expr(0, TypeId::int8));
    const Expr row = anonymous_row(scope_, std::move(key));
    anchor.outputs.push_back(
        {cte_.search->sequence_column, cte_.search->breadth_first ? row : start_path(row)});
  }
  if (cte_.cycle) {
    const Expr row = anonymous_row(scope_, values_at(anchor, cycle_columns_));
    anchor.outputs.push_back({cte_.cycle->mark_column, marks_[1]});
    anchor.outputs.push_back({cte_.cycle->path_column, start_path(row)});
  }
}

void SearchAndCycle::extend_step(QueryPlan& step) const {
  if (cte_.search) {
    Expr& sequence = step.outputs[column_count_].value;
    std::vector<Expr> key = values_at(step, search_columns_);
    if (cte_.search->breadth_first) {
      const Expr depth = expand_record(scope_, sequence)[0].value;
      key.insert(key.begin(), apply_operator(scope_, "+", depth, constant_expr(1, TypeId::int8)));
    }
    const Expr row = anonymous_row(scope_, std::move(key));
    sequence = cte_.search->breadth_first ? row : extend_path(sequence, row);
  }
  if (cte_.cycle) {
    const Expr row = anonymous_row(scope_, values_at(step, cycle_columns_));
    Expr& mark = step.outputs[step.outputs.size() - 2].value;
    Expr& path = step.outputs.back().value;
    step.filter(apply_operator(scope_, "<>", mark, marks_[0]));
    const Expr closes = internal_call("kleene.any_equal", {row, path}, TypeId::boolean);
    mark = lazy_expr(ExprKind::case_, {closes, marks_[0], marks_[1]}, mark.type);
    path = extend_path(path, row);
  }
}

}  // namespace kleene::engine::inline sql
