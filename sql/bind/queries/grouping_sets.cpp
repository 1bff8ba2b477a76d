#include "sql/bind/queries/grouping_sets.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expression.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/sameness.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_grouping_sets = 4096;
constexpr std::size_t max_cube_elements = 12;

class SetBuilder {
 public:
  using Sets = std::vector<GroupingSets::Set>;

  SetBuilder(Scope& scope, Targets& targets) : scope_(scope), targets_(targets) {}

  // Each set is the union of one set from each item.
  Sets product(std::span<const syntax::Expr> items) {
    Sets sets(1);
    for (const syntax::Expr& item : items) sets = cross(sets, expand(item));
    return sets;
  }

  std::vector<Expr> keys;

 private:
  static void check_count(std::size_t count) {
    if (count <= max_grouping_sets) return;
    throw Error(sqlstate::statement_too_complex,
                fmt::format("too many grouping sets present (maximum {})", max_grouping_sets));
  }

  static Sets cross(const Sets& left, const Sets& right) {
    check_count(left.size() * right.size());
    Sets sets;
    for (const GroupingSets::Set& first : left) {
      for (const GroupingSets::Set& second : right) {
        sets.push_back(first);
        sets.back().insert(second.begin(), second.end());
      }
    }
    return sets;
  }

  Sets expand(const syntax::Expr& item) {
    if (item.is(syntax::Form::row)) return product(item.operands);
    Sets sets(1);
    if (item.is(syntax::Form::rollup)) {
      check_count(item.operands.size() + 1);
      for (const syntax::Expr& part : item.operands) {
        sets.insert(sets.begin(), cross({sets[0]}, expand(part))[0]);
      }
    } else if (item.is(syntax::Form::cube)) {
      if (item.operands.size() > max_cube_elements) {
        throw Error(sqlstate::too_many_columns, "CUBE is limited to 12 elements").at(item.offset);
      }
      for (const syntax::Expr& part : item.operands) sets = cross(sets, {expand(part)[0], {}});
    } else if (item.is(syntax::Form::grouping_sets)) {
      sets.clear();
      for (const syntax::Expr& part : item.operands) {
        for (GroupingSets::Set& set : expand(part)) sets.push_back(std::move(set));
        check_count(sets.size());
      }
    } else {
      sets[0].insert(add_key(item));
    }
    return sets;
  }

  std::size_t add_key(const syntax::Expr& written) {
    const std::optional<std::size_t> output = targets_.find_output(written, "GROUP BY");
    Expr key = output ? targets_.values()[*output].value
                      : bind_expr(scope_, written, {.name = "GROUP BY", .generators = true});
    key = settle_type(scope_.binder, std::move(key));
    for (const Slot slot : scope_.plans().inputs(key)) {
      if (std::ranges::count(scope_.aggregates, slot, &AggregateUse::result) > 0) {
        throw Error(sqlstate::grouping_error, "aggregate functions are not allowed in GROUP BY")
            .at(written.offset);
      }
      if (std::ranges::count(scope_.windows, slot, &WindowUse::result) > 0) {
        throw Error(sqlstate::windowing_error, "window functions are not allowed in GROUP BY")
            .at(written.offset);
      }
    }
    require_comparable(key.type, false, written.offset);
    const auto is_key = [&](const Expr& other) {
      return other.type == key.type && is_same_value(scope_, other, key);
    };
    const std::size_t place = std::ranges::find_if(keys, is_key) - keys.begin();
    if (place == keys.size()) keys.push_back(std::move(key));
    return place;
  }

  Scope& scope_;
  Targets& targets_;
};

}  // namespace

GroupingSets bind_grouping_sets(Scope& scope, const syntax::Select& select, Targets& targets) {
  SetBuilder builder(scope, targets);
  SetBuilder::Sets sets = builder.product(select.group_by);
  if (select.group_distinct) {
    std::set<GroupingSets::Set> seen;
    std::erase_if(sets, [&](const GroupingSets::Set& set) { return !seen.insert(set).second; });
  }
  return {std::move(builder.keys), std::move(sets)};
}

}  // namespace kleene::engine::inline sql
