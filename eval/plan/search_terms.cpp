#include "eval/plan/search_terms.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline eval {
namespace {

bool is_inequality(const Expr& expr) {
  return expr.kind >= ExprKind::less && expr.kind <= ExprKind::greater_equal;
}

// Whether `test` is "these two differ, or one is NULL", for the operands of `comparison`.
bool tests_difference(const Expr& test, const Expr& comparison) {
  return test.kind == ExprKind::coalesce && test.operands.size() == 2 &&
         test.operands[0].kind == ExprKind::not_equal && test.operands[1] == boolean_expr(true) &&
         test.operands[0].operands == comparison.operands;
}

void append_field(BoundTerm& row, const BoundTerm& field) {
  row.columns.insert(row.columns.end(), field.columns.begin(), field.columns.end());
  row.values.insert(row.values.end(), field.values.begin(), field.values.end());
  row.inclusive = field.inclusive;
  row.is_exact = false;
}

}  // namespace

bool index_serves(const Type& stored, const Type& compared) {
  if (equal_by_word(stored) || equal_by_word(compared)) {
    return equal_by_word(stored) && equal_by_word(compared);
  }
  return stored.id == compared.id && stored.element == compared.element &&
         stored.exact == compared.exact;
}

bool order_serves(const Type& stored, const Type& compared) {
  return orders_alike(stored.id, compared.id) && stored.element == compared.element &&
         stored.exact == compared.exact && is_comparable(stored);
}

std::optional<ColumnId> SearchTerms::column_of(const Expr& expr) const {
  const auto column = expr.is_variable() ? column_holding(atom_, expr.variable()) : std::nullopt;
  return column && *column < columns_.size() ? column : std::nullopt;
}

// With the column as that operand.
std::optional<BoundTerm> SearchTerms::comparison(const Expr& condition, std::size_t side) const {
  using enum BoundTerm::Kind;
  const bool is_pattern =
      side == 0 && (condition.role() == Role::like || condition.role() == Role::starts_with);
  if (!is_pattern && !is_inequality(condition)) return std::nullopt;
  const std::optional<ColumnId> column = column_of(condition.operands[side]);
  if (!column || !order_serves(columns_[*column].type, condition.operands[0].type)) return {};
  BoundTerm term{.columns = {*column}, .values = {&condition.operands[1 - side]}};
  if (is_pattern) {
    term.kind = condition.role() == Role::like ? like : prefix;
    return term;
  }
  term.kind = (condition.kind >= ExprKind::greater) == (side == 0) ? lower : upper;
  term.inclusive =
      condition.kind == ExprKind::less_equal || condition.kind == ExprKind::greater_equal;
  term.is_exact = true;
  return term;
}

// A comparison of rows is bound as a CASE that finds the first fields that differ.
std::optional<BoundTerm> SearchTerms::row_comparison(const Expr& condition,
                                                     std::size_t side) const {
  if (condition.kind != ExprKind::case_) return std::nullopt;
  const std::vector<Expr>& operands = condition.operands;
  std::optional<BoundTerm> row;
  for (std::size_t when = 0; when < operands.size(); when += 2) {
    const bool is_last = when + 1 == operands.size();
    const Expr& compared = operands[is_last ? when : when + 1];
    const std::optional<BoundTerm> field =
        is_inequality(compared) ? comparison(compared, side) : std::nullopt;
    if (!field || (row && field->kind != row->kind) ||
        (!is_last && !tests_difference(operands[when], compared))) {
      if (row) row->inclusive = true;
      break;
    }
    if (!row) row = BoundTerm{field->kind};
    append_field(*row, *field);
  }
  return row;
}

std::optional<BoundTerm> SearchTerms::keyset_comparison(const Expr& condition) const {
  if (condition.kind != ExprKind::or_ || condition.operands.size() != 2) return std::nullopt;
  const std::size_t first = condition.operands[0].kind == ExprKind::and_ ? 1 : 0;
  const Expr& strict = condition.operands[first];
  const Expr& tie = condition.operands[1 - first];
  if (!is_inequality(strict) || tie.kind != ExprKind::and_) return std::nullopt;
  const auto is_equal = [&](const Expr& part) {
    return part.kind == ExprKind::equal &&
           std::ranges::is_permutation(part.operands, strict.operands);
  };
  std::optional<BoundTerm> row = comparison(strict, 0);
  if (!row) row = comparison(strict, 1);
  if (!row || std::ranges::none_of(tie.operands, is_equal)) return std::nullopt;
  const bool is_strict = !std::exchange(row->inclusive, true);
  row->is_exact = false;
  for (const Expr& part : tie.operands) {
    for (const BoundTerm& rest : bounds_in(part)) {
      if (!is_strict || rest.kind != row->kind || rest.passes_null) continue;
      append_field(*row, rest);
      return row;
    }
  }
  return row;
}

std::optional<BoundTerm> SearchTerms::open_ended(const Expr& condition) const {
  if (condition.kind != ExprKind::or_ || condition.operands.size() != 2) return std::nullopt;
  const std::size_t first = condition.operands[0].kind == ExprKind::is_null ? 0 : 1;
  const Expr& is_open = condition.operands[first];
  const Expr& compared = condition.operands[1 - first];
  if (is_open.kind != ExprKind::is_null || !is_inequality(compared)) return std::nullopt;
  std::optional<BoundTerm> term =
      comparison(compared, compared.operands[0] == is_open.operands[0] ? 0 : 1);
  if (!term || term->columns[0] != column_of(is_open.operands[0])) return std::nullopt;
  term->is_exact = false;
  term->passes_null = true;
  return term;
}

std::vector<BoundTerm> SearchTerms::bounds_in(const Expr& condition) const {
  std::vector<BoundTerm> terms;
  const auto add = [&](std::optional<BoundTerm> term) {
    if (term) terms.push_back(std::move(*term));
  };
  for (std::size_t side = 0; side < 2; ++side) {
    add(comparison(condition, side));
    add(row_comparison(condition, side));
  }
  add(keyset_comparison(condition));
  add(open_ended(condition));
  return terms;
}

std::optional<Probe> SearchTerms::probe(const Expr& condition, std::size_t side) const {
  using enum Probe::By;
  if (side >= condition.operands.size()) return std::nullopt;
  const std::optional<ColumnId> column = column_of(condition.operands[side]);
  if (!column) return std::nullopt;
  const Type& stored = columns_[*column].type;
  const auto by = [&](Probe::By way, Key key, bool serves, bool in_elements = false) {
    return serves ? std::optional<Probe>({*column, way, std::move(key), in_elements})
                  : std::nullopt;
  };
  const Type& compared = condition.operands[0].type;
  if (condition.kind == ExprKind::is_null) {
    return by(value, {constant_expr(null_word, stored)}, is_comparable(stored));
  }
  if (condition.kind == ExprKind::one_of) {
    Expr listed{.keys = condition.keys};
    return by(constants, {std::move(listed)}, index_serves(stored, compared));
  }
  if (condition.operands.size() != 2) return std::nullopt;
  const Expr& other = condition.operands[1 - side];
  const auto is_own = [&](VariableId variable) { return variable == atom_.arguments[*column]; };
  if (std::ranges::any_of(variables_of(other), is_own)) return std::nullopt;
  const Key key{other, condition.kind == ExprKind::same};
  if (is_equality(condition)) return by(value, key, index_serves(stored, compared));

  const Role role = condition.role();
  if (role == Role::is_element && side == 0) {
    return by(any_element, key, index_serves(stored, other.type.element));
  }
  const bool has_elements = stored.id == TypeId::array &&
                            index_serves(stored.element, condition.operands[1].type.element) &&
                            is_comparable(stored);
  if (role == Role::is_element) return by(value, key, has_elements, true);
  if (role == Role::overlaps) return by(any_element, key, has_elements, true);
  if (role != Role::contains && role != Role::is_contained_in) return std::nullopt;
  return by((role == Role::contains) == (side == 0) ? all_elements : only_elements, key,
            has_elements, true);
}

std::vector<Probe> SearchTerms::probes_in(const Expr& condition) const {
  std::vector<Probe> probes;
  if (condition.kind == ExprKind::or_) {
    for (const Expr& operand : condition.operands) {
      std::vector<Probe> more = probes_in(operand);
      if (more.empty()) return {};
      std::ranges::move(more, std::back_inserter(probes));
    }
  } else if (condition.kind == ExprKind::and_) {
    // A key that varies is likelier to be selective.
    for (const Expr& operand : condition.operands) {
      if (!probes.empty() && has_variables(probes[0].key.value)) break;
      std::vector<Probe> other = probes_in(operand);
      if (!other.empty()) probes = std::move(other);
    }
  } else {
    for (std::size_t side = 0; side < 2 && probes.empty(); ++side) {
      if (std::optional<Probe> found = probe(condition, side)) probes.push_back(std::move(*found));
    }
  }
  return probes;
}

}  // namespace kleene::engine::inline eval
