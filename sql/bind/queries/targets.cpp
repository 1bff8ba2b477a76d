#include "sql/bind/queries/targets.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expression.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/sameness.h"

namespace kleene::engine::inline sql {

std::optional<std::size_t> Targets::find_output(const syntax::Expr& written,
                                                std::string_view clause) {
  std::optional<std::size_t> found;
  if (const auto* literal = written.as<syntax::Literal>()) {
    if (literal->kind != syntax::Literal::Kind::integer) {
      throw Error(sqlstate::syntax_error, fmt::format("non-integer constant in {}", clause))
          .at(written.offset);
    }
    found = std::stoll(literal->text) - 1;
    if (*found >= output_count_) {
      throw Error(sqlstate::invalid_column_reference,
                  fmt::format("{} position {} is not in select list", clause, literal->text))
          .at(written.offset);
    }
  }
  const auto* column = written.as<syntax::ColumnRef>();
  if (column != nullptr && !column->star && column->names.size() == 1 &&
      (clause != "GROUP BY" ||
       !located(written.offset, [&] { return has_column(scope_, column->names[0]); }))) {
    for (std::size_t place = 0; place < output_count_; ++place) {
      if (values_[place].name != column->names[0]) continue;
      if (found && values_[*found].value != values_[place].value) {
        throw Error(sqlstate::ambiguous_column,
                    fmt::format("{} \"{}\" is ambiguous", clause, column->names[0]))
            .at(written.offset);
      }
      found = found.value_or(place);
    }
  }
  if (found) values_[*found].value = settle_type(scope_.binder, std::move(values_[*found].value));
  return found;
}

ColumnId Targets::place_of(const syntax::Expr& written, std::string_view clause) {
  std::optional<std::size_t> place = find_output(written, clause);
  if (!place) {
    Expr value = settle_type(
        scope_.binder, bind_expr(scope_, written, {clause, is_select_, is_select_, is_select_}));
    const auto is_value = [&](const Expr& other) {
      return other.type == value.type && is_same_value(scope_, other, value);
    };
    place = std::ranges::find_if(values_, is_value, &NamedExpr::value) - values_.begin();
    if (*place == values_.size()) values_.push_back({"key", std::move(value)});
  }
  require_comparable(values_[*place].value.type, clause == "ORDER BY", written.offset);
  return static_cast<ColumnId>(*place);
}

void Targets::bind_order(std::span<const syntax::SortItem> order) {
  for (const syntax::SortItem& item : order) {
    const ColumnId place = place_of(item.key, "ORDER BY");
    if (std::ranges::count(order_, place, &SortKey::column) == 0) {
      order_.push_back({place, item.descending, item.nulls_first});
    }
  }
}

void Targets::bind_distinct(const syntax::Select& select) {
  distinct_ = select.distinct;
  if (distinct_) {
    if (has_hidden_values()) {
      throw Error(sqlstate::invalid_column_reference,
                  "for SELECT DISTINCT, ORDER BY expressions must appear in select list");
    }
    for (NamedExpr& output : values_) {
      output.value = settle_type(scope_.binder, std::move(output.value));
      require_comparable(output.value.type, false);
    }
  }
  for (const syntax::Expr& key : select.distinct_on) {
    distinct_on_.push_back(place_of(key, "DISTINCT ON"));
  }
  const auto is_key = [&](const SortKey& key) {
    return std::ranges::count(distinct_on_, key.column);
  };
  const auto leading = std::ranges::find_if_not(order_, is_key) - order_.begin();
  const bool has_others = leading < std::ssize(order_);
  for (std::size_t i = 0; i < distinct_on_.size(); ++i) {
    const auto found = std::ranges::find(order_, distinct_on_[i], &SortKey::column);
    if (has_others && found - order_.begin() >= leading) {
      throw Error(sqlstate::invalid_column_reference,
                  "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
          .at(select.distinct_on[i].offset);
    }
    if (found == order_.end()) order_.push_back({distinct_on_[i]});
  }
}

Slot Targets::slot_of(std::size_t place, QueryPlan& plan) {
  NamedExpr& target = values_[place];
  const Slot slot = scope_.define(plan, std::move(target.value), target.name);
  target.value = scope_.plans().read(slot);
  return slot;
}

std::optional<Expr> Targets::bind_count(const std::optional<syntax::Expr>& written,
                                        std::string_view clause, QueryPlan& plan) {
  if (!written) return std::nullopt;
  Expr count = fold_constant(scope_.binder, bind_row_count(scope_, *written, clause));
  if (count.is_constant() && count.value == null_word) return std::nullopt;
  if (variables_of(count).empty()) return count;
  return scope_.plans().read(scope_.define(plan, std::move(count), "count"));
}

void Targets::finish(const syntax::Query& query, QueryPlan& plan) {
  if (distinct_) {
    step::Distinct distinct;
    for (std::size_t i = 0; i < values_.size(); ++i) distinct.slots.push_back(slot_of(i, plan));
    plan.steps.emplace_back(std::move(distinct));
  }
  // Only the keys are computed before sorting. The rest wait for the rows that the limit keeps.
  Sort sort{.order = order_, .with_ties = query.with_ties};
  for (SortKey& key : sort.order) key.column = slot_of(key.column, plan);
  if (!distinct_on_.empty()) {
    step::Order first = first_row(sort.order);
    for (const ColumnId place : distinct_on_) first.sort.partition.push_back(slot_of(place, plan));
    plan.steps.emplace_back(std::move(first));
  }
  sort.offset = bind_count(query.offset, "OFFSET", plan);
  sort.limit = bind_count(query.limit, "LIMIT", plan);
  if (sort.offset || sort.limit || (!sort.order.empty() && distinct_on_.empty())) {
    plan.steps.emplace_back(step::Order{std::move(sort)});
  }
  values_.resize(output_count_);
  plan.outputs = std::move(values_);
}

}  // namespace kleene::engine::inline sql
