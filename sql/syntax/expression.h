// SQL expressions as they were written: no name is resolved and no type is known.
//
// Every `offset` in the syntax tree counts bytes from the start of the statement; -1 is unknown.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <string_view>
#include "values/function_ref.h"

namespace kleene::engine::inline sql::syntax {

struct Expr;
struct Query;
struct WindowSpec;

struct Name {
  std::string text;
  int offset = -1;
};

struct TypeName {
  std::string name;  // As the grammar maps it: INTEGER is "int4", in the schema "pg_catalog".
  std::vector<int> modifiers;
  bool is_array = false;
  int offset = -1;
  std::string schema;             // Empty if none is written.
  std::string modifier_text;      // Such as "(Point,4326)", for a type of an extension's.
  bool has_odd_modifier = false;  // One is not an integer.
  std::string column;             // Of `name.column%TYPE`.
};

struct Literal {
  // An `integer` fits in 32 bits. Any other number is a `number`, larger integers included.
  enum class Kind : std::uint8_t { null, boolean, integer, number, string };
  Kind kind = Kind::null;
  std::string text;  // "true" or "false", a signed decimal number, or a string's contents.
};

struct Parameter {
  int number = 0;  // 1 for $1.
};

// `a`, `t.a`, `*` or `t.*`.
struct ColumnRef {
  std::vector<std::string> names;
  bool star = false;
  std::string schema;  // Before the table, if one is written.
};

// DEFAULT, in place of a value.
struct Default {};

// A prefix (one operand) or infix (two) operator. LIKE is "~~", NOT ILIKE "!~~*", and
// `a SIMILAR TO b` is `a ~ similar_to_escape(b)`.
struct Operator {
  std::string name;
};

// `operands[0] name ANY (operands[1])`, over an array.
struct ArrayComparison {
  std::string name;
  bool all = false;
};

// `operands[0] [NOT] IN (operands[1], ...)`.
struct InList {
  bool negated = false;
};

// `operands[0] [NOT] BETWEEN operands[1] AND operands[2]`.
struct Between {
  bool negated = false;
  bool symmetric = false;
};

// Forms that need nothing but their operands.
enum class Form : std::uint8_t {
  and_,  // Any number of operands.
  or_,
  not_,
  is_null,
  is_not_null,
  is_true,
  is_not_true,
  is_false,
  is_not_false,
  is_unknown,
  is_not_unknown,
  is_distinct,
  is_not_distinct,
  nullif,
  coalesce,
  greatest,
  least,
  array,     // ARRAY[...]; an inner [...] is an `array` too.
  row,       // ROW(...) or (a, b).
  grouping,  // GROUPING(...)

  // Only in GROUP BY, where a `row` is a list of keys and an empty `row` is the empty set.
  rollup,
  cube,
  grouping_sets,
};

// Operands: [subject,] when, then, ..., when, then, else. A missing ELSE is a NULL literal.
struct Case {
  bool has_subject = false;
};

// Of `operands[0]`. Also a typed literal, such as DATE '2020-01-01'.
struct TypeCast {
  TypeName type;
};

// `operands[0] COLLATE name`. The parser admits only collations that order by bytes.
struct Collate {
  std::string name;
};

// `(operands[0]).name`, or `(operands[0]).*` if `name` is empty.
struct FieldSelection {
  std::string name;
};

// `operands[0][...][...]`. The bounds that are present follow in `operands`, in written order.
struct Subscript {
  struct Dimension {
    bool is_slice = false;
    bool has_lower = false;
    bool has_upper = false;  // A plain index is an upper bound.
  };
  std::vector<Dimension> dimensions;
};

struct SortItem;

// The operands are the arguments. Special syntax arrives as PostgreSQL's grammar rewrites it:
// EXTRACT(year FROM d) is extract('year', d), and TRIM(s) is btrim(s).
struct FunctionCall {
  std::string name;
  std::vector<std::string> argument_names;  // Empty, or one per argument: "" if it has no name.
  bool star = false;                        // count(*)
  bool distinct = false;
  bool variadic = false;      // The last argument is marked VARIADIC.
  bool within_group = false;  // `order` was written as WITHIN GROUP (ORDER BY ...).
  std::vector<SortItem> order;
  std::shared_ptr<const Expr> filter;
  std::shared_ptr<const WindowSpec> over;
  std::string schema;  // Empty if none is written.
};

// In a definition, a call of this stands for an expression that Kleene cannot read. Its argument is
// the message.
inline constexpr std::string_view lack_marker = "kleene.lack";

// CURRENT_DATE, LOCALTIMESTAMP(3), CURRENT_USER and the like.
struct ValueFunction {
  std::string name;  // In lower case.
  int precision = -1;
};

// For `any` and `all`, `operands[0] comparison ANY (query)`. IN is `= ANY`; NOT IN is NOT over it.
struct Subquery {
  enum class Kind : std::uint8_t { scalar, exists, any, all, array };
  Kind kind = Kind::scalar;
  std::string comparison;
  std::shared_ptr<const Query> query;
  std::size_t spelling =
      0;  // Shared by those of a statement that have the same tokens. 0: unknown.
};

struct Expr {
  std::variant<Literal, Parameter, ColumnRef, Default, Operator, ArrayComparison, InList, Between,
               Form, Case, TypeCast, Collate, FieldSelection, Subscript, FunctionCall,
               ValueFunction, Subquery>
      node;
  std::vector<Expr> operands;
  int offset = -1;  // Of an operator's symbol; otherwise of the first token.

  template <typename Node>
  const Node* as() const {
    return std::get_if<Node>(&node);
  }
  bool is(Form form) const { return as<Form>() != nullptr && *as<Form>() == form; }
};

struct SortItem {
  Expr key;
  bool descending = false;
  bool nulls_first = false;  // With the default applied.
};

struct WindowBound {
  enum class Kind : std::uint8_t { unbounded, preceding, current, following };
  Kind kind = Kind::unbounded;
  std::optional<Expr> distance;
};

struct WindowFrame {
  enum class Unit : std::uint8_t { rows, range, groups };
  enum class Exclude : std::uint8_t { none, current_row, group, ties };
  Unit unit = Unit::range;
  WindowBound start;
  WindowBound end{WindowBound::Kind::current};
  Exclude exclude = Exclude::none;
};

struct WindowSpec {
  std::string name;  // What a WINDOW clause defines, or the `w` of a bare `OVER w`.
  std::string base;  // The `w` of `(w ORDER BY ...)`.
  std::vector<Expr> partition;
  std::vector<SortItem> order;
  std::optional<WindowFrame> frame;
  int offset = -1;
};

// Calls `visit` on each expression directly under `expr`, those in a call's ORDER BY, FILTER and
// OVER included. It does not enter a subquery.
void for_each_child(const Expr& expr, FunctionRef<void(const Expr&)> visit);
void for_each_child(const WindowSpec& window, FunctionRef<void(const Expr&)> visit);

// The offset of the leftmost token of `expr`.
int start_of(const Expr& expr);

}  // namespace kleene::engine::inline sql::syntax
