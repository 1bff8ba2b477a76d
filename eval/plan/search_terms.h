// Recognises the conditions, other than equalities, by which an index can find an atom's rows.
#pragma once

#include <optional>
#include <vector>

#include "eval/plan/plan.h"

namespace kleene::engine::inline eval {

// What a condition implies about the order of some columns.
struct BoundTerm {
  enum class Kind : std::uint8_t { lower, upper, like, prefix };

  Kind kind = Kind::lower;
  std::vector<ColumnId> columns;  // Several for a comparison of rows.
  std::vector<const Expr*> values;
  bool inclusive = true;
  bool is_exact = false;     // The condition says nothing more.
  bool passes_null = false;  // It also holds where the column is NULL.
};

class SearchTerms {
 public:
  // `columns` are those of the atom's relation that an index can hold.
  SearchTerms(const Atom& atom, std::span<const Field> columns) : atom_(atom), columns_(columns) {}

  // x < v, (x, y) > (v, w), x > v or (x == v and y > w), x is null or x > v, x like v
  std::vector<BoundTerm> bounds_in(const Expr& condition) const;

  // Probes that between them find every row that passes; none if there are no such.
  //   x == v or y == w, x in (1, 2), x is null, x == any(array), v == any(x), x && array, x @>
  //   array
  std::vector<Probe> probes_in(const Expr& condition) const;

 private:
  std::optional<ColumnId> column_of(const Expr& expr) const;
  std::optional<BoundTerm> comparison(const Expr& condition, std::size_t side) const;
  std::optional<BoundTerm> row_comparison(const Expr& condition, std::size_t side) const;
  std::optional<BoundTerm> keyset_comparison(const Expr& condition) const;
  std::optional<BoundTerm> open_ended(const Expr& condition) const;
  std::optional<Probe> probe(const Expr& condition, std::size_t side) const;

  const Atom& atom_;
  std::span<const Field> columns_;
};

// Whether an index on a column of type `stored` agrees with equality in type `compared`.
bool index_serves(const Type& stored, const Type& compared);
// The same for order.
bool order_serves(const Type& stored, const Type& compared);

}  // namespace kleene::engine::inline eval
