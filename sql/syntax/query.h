// Queries as they were written. INSERT, UPDATE, DELETE and MERGE are queries too, since they may
// stand in and under WITH.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "sql/syntax/expression.h"
#include "storage/catalog/qualified_name.h"

namespace kleene::engine::inline sql::syntax {

struct Alias {
  std::string name;  // Empty if there is none.
  std::vector<std::string> columns;
};

// A table, a view or a CTE. In a definition, an object of any kind.
struct TableName {
  std::string name;
  std::string schema;  // Empty if none is written. With a schema, the name is never a CTE's.
  int offset = -1;
  bool only = false;  // The table's children are left out.

  QualifiedName written() const { return {schema, name}; }
};

struct DerivedTable {
  std::shared_ptr<const Query> query;
  bool lateral = false;
};

struct TypedName {
  std::string name;
  TypeName type;
};

// One function in FROM, or those of ROWS FROM (...).
struct TableFunction {
  std::vector<Expr> calls;
  bool with_ordinality = false;
  std::vector<TypedName> columns;  // AS t(a int, b text)
};

struct FromItem;

// A CROSS JOIN is an inner join with no condition.
struct Join {
  enum class Kind : std::uint8_t { inner, left, right, full };
  Kind kind = Kind::inner;
  std::shared_ptr<const FromItem> left;
  std::shared_ptr<const FromItem> right;
  bool natural = false;
  std::vector<std::string> using_columns;
  std::string using_alias;
  std::optional<Expr> condition;
};

struct FromItem {
  std::variant<TableName, DerivedTable, TableFunction, Join> source;
  Alias alias;

  template <typename Source>
  const Source* as() const {
    return std::get_if<Source>(&source);
  }
};

struct SelectItem {
  Expr value;
  std::string alias;  // Empty if there is none.
};

// `TABLE t` arrives as `SELECT * FROM t`.
struct Select {
  bool distinct = false;  // Not set by DISTINCT ON.
  std::vector<Expr> distinct_on;
  std::vector<SelectItem> items;
  std::vector<FromItem> from;
  std::optional<Expr> where;
  std::vector<Expr> group_by;
  bool group_distinct = false;
  std::optional<Expr> having;
  std::vector<WindowSpec> windows;
};

struct Values {
  std::vector<std::vector<Expr>> rows;
};

// Two or more operands, combined from the left: a chain of one operator is one node.
struct SetOperation {
  enum class Kind : std::uint8_t { union_, intersect, except };
  Kind kind = Kind::union_;
  bool all = false;
  std::vector<Query> operands;
};

// A column that is written to, perhaps in part: `a` or `a[1]`.
struct TargetColumn {
  Name name;
  std::vector<Expr> subscripts;
  std::string field;  // The `b` of `a.b`, which no column has: `a` is most likely the table.
};

// `a = value`, or `(a, b) = (SELECT ...)`. `(a, b) = (1, 2)` arrives as two assignments.
struct Assignment {
  std::vector<TargetColumn> columns;
  Expr value;
  bool from_subquery = false;  // The second form: `value` is a Subquery with a column for each.
};

struct Returning {
  std::vector<SelectItem> items;  // Empty if there is no RETURNING.
  std::string old_alias;          // From RETURNING WITH (OLD AS ...); otherwise empty.
  std::string new_alias;
};

// What INSERT, UPDATE, DELETE and MERGE share.
struct Change {
  TableName table;
  std::string alias;  // Empty if there is none.
  Returning returning;
};

enum class Overriding : std::uint8_t { nothing, system_value, user_value };

struct OnConflict {
  std::vector<Expr> keys;
  std::optional<Expr> key_predicate;
  std::string constraint;
  std::vector<Assignment> assignments;  // Empty for DO NOTHING.
  std::optional<Expr> where;
  int offset = -1;
};

struct Insert : Change {
  std::vector<TargetColumn> columns;
  Overriding overriding = Overriding::nothing;
  std::shared_ptr<const Query> source;  // Null for DEFAULT VALUES.
  std::shared_ptr<const OnConflict> on_conflict;
};

struct Update : Change {
  std::vector<Assignment> assignments;
  std::vector<FromItem> from;
  std::optional<Expr> where;
};

struct Delete : Change {
  std::vector<FromItem> from;  // USING
  std::optional<Expr> where;
};

struct MergeClause {
  enum class When : std::uint8_t { matched, only_in_source, only_in_target };
  enum class Action : std::uint8_t { nothing, insert, update, delete_ };
  When when = When::matched;
  std::optional<Expr> condition;
  Action action = Action::nothing;
  std::vector<Assignment> assignments;  // UPDATE
  std::vector<TargetColumn> columns;    // INSERT
  std::vector<Expr> values;             // INSERT; empty for DEFAULT VALUES.
  Overriding overriding = Overriding::nothing;
};

struct Merge : Change {
  std::shared_ptr<const FromItem> source;
  Expr condition;
  std::vector<MergeClause> clauses;
};

struct SearchClause {
  bool breadth_first = false;
  std::vector<std::string> columns;
  std::string sequence_column;
  int offset = -1;
};

struct CycleClause {
  std::vector<std::string> columns;
  std::string mark_column;
  Expr mark_value;  // TRUE and FALSE, unless TO and DEFAULT were written.
  Expr mark_default;
  std::string path_column;
  int offset = -1;
};

struct Cte {
  enum class Materialized : std::uint8_t { unspecified, always, never };
  std::string name;
  std::vector<std::string> columns;
  Materialized materialized = Materialized::unspecified;
  std::shared_ptr<const Query> query;
  std::optional<SearchClause> search;
  std::optional<CycleClause> cycle;
  int offset = -1;
};

struct With {
  bool recursive = false;
  std::vector<Cte> ctes;  // Empty if there is no WITH.
  int offset = -1;
};

struct Query {
  With with;
  std::variant<Select, Values, SetOperation, Insert, Update, Delete, Merge> body;
  std::vector<SortItem> order;
  std::optional<Expr> offset;
  std::optional<Expr> limit;  // LIMIT ALL is a NULL literal.
  bool with_ties = false;
  bool locks_rows = false;  // FOR UPDATE or FOR SHARE, which mean nothing with one writer.

  template <typename Body>
  const Body* as() const {
    return std::get_if<Body>(&body);
  }
  // The body, if it is an INSERT, UPDATE, DELETE or MERGE.
  const Change* change() const;
};

// What stands directly in a query, outside its WITH clause.
struct QueryParts {
  FunctionRef<void(const Expr&)> expression;  // Each whole expression.
  FunctionRef<void(const FromItem&)> item;    // Each item of FROM: a join, and then its sides.
  FunctionRef<void(const Query&)> query;      // Set operands, derived tables, an INSERT's source.
};
void for_each_part(const Query& query, const QueryParts& visit);

}  // namespace kleene::engine::inline sql::syntax
