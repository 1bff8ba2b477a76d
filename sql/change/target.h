// The table that an INSERT, UPDATE, DELETE or MERGE changes, and the rows that are made for it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/bind/scope.h"

namespace kleene::engine::inline sql {

// One value per column of the table. Generated columns are filled in last of all.
using RowValues = std::vector<Expr>;

// A row of the table as the statement's snapshot has it.
struct StoredRow {
  RowValues values;
  Expr id;  // NULL where an outer join found no row.
};

// A relation of the catalog's, or a foreign table. Raises 42P01 if there is neither.
ObjectPointer require_table_named(const syntax::TableName& name, const SearchPath& path,
                                  Environment& environment);

// Raises an error that says why, if the object's rows cannot be changed.
ObjectPointer require_changeable(ObjectPointer object, int offset = -1);

// The place of a column. Raises 42703, with a suggestion, if there is none.
std::uint32_t require_column(const CatalogObject& table, const std::string& name, int offset = -1);

// The same for a list, in which no column may stand twice (42701).
std::vector<std::uint32_t> require_columns(const CatalogObject& table,
                                           std::span<const std::string> names);

Error repeated_column(const std::string& name);

class Target {
 public:
  // `named` is the table that the statement names, and `table` is it or one of its descendants.
  Target(Scope& scope, const syntax::Change& change, ObjectPointer named, ObjectPointer table);

  const ObjectPointer& table() const { return table_; }
  const std::string& name() const { return name_; }  // Its alias, if it has one.

  StoredRow scan(QueryPlan& plan) const;
  // Makes `plan` give `row`, and then its id under an empty name.
  void output(const StoredRow& row, QueryPlan& plan) const;
  // The row in columns that `output` made.
  static StoredRow row_in(std::span<const NamedExpr> columns);
  // The row as the statement sees it, with the columns of the table that it names.
  Range range(std::string name, const RowValues& row) const;
  // The row as it is stored.
  std::vector<NamedExpr> whole(const RowValues& row) const;

  // The columns that `count` values go to; `listed` may be empty. `offset` is that of the values.
  std::vector<syntax::TargetColumn> insert_columns(std::span<const syntax::TargetColumn> listed,
                                                   std::size_t count, int offset) const;
  // A value that is written for a column, DEFAULT included, in the type that the column takes.
  Expr bind_value(const syntax::TargetColumn& column, const syntax::Expr& value,
                  const Clause& clause, syntax::Overriding overriding) const;
  Expr fit_value(const syntax::TargetColumn& column, Expr value, int offset,
                 syntax::Overriding overriding) const;
  // The type of the values that are written for a column.
  Field field_of(const syntax::TargetColumn& column) const;

  // A row of defaults, with `values` in `columns`.
  RowValues inserted_row(std::span<const syntax::TargetColumn> columns, std::vector<Expr> values,
                         syntax::Overriding overriding) const;
  RowValues updated_row(RowValues row, std::span<const syntax::Assignment> assignments) const;

  // Puts each value of the row in a slot, so that it is computed once, and generates columns.
  RowValues define(RowValues row, QueryPlan& plan) const;

 private:
  std::uint32_t place_of(const syntax::TargetColumn& column) const;
  Expr default_of(std::uint32_t column) const;
  Expr assign(const syntax::TargetColumn& column, Expr whole, Expr value) const;

  Scope& scope_;
  ObjectPointer named_;
  ObjectPointer table_;
  std::string name_;
  mutable std::vector<std::optional<Expr>> defaults_;  // Bound when first needed.
};

}  // namespace kleene::engine::inline sql
