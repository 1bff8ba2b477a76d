// The names that one level of a query can see, and what its expressions have asked of it.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sql/bind/binder.h"
#include "values/override.h"

namespace kleene::engine::inline sql {

// An item of FROM.
struct Range {
  std::string name;  // Empty if it has none.
  std::vector<NamedExpr> columns;
  bool qualified_only = false;  // `*` and bare column names pass it by, as they do a join's sides.
  bool is_scalar = false;       // A function with one column: its name is that value, not a row.
  bool is_barred =
      false;  // The target of a change, while its FROM is bound: naming it is an error.
  std::optional<Expr> present;  // If it can be missing: NULL exactly when it is.
  std::vector<Slot> primary_key;
  Slot stored_key = 0;             // Of the first column of that key, where its table is scanned.
  std::string table;               // The name that its alias hides, if any.
  std::size_t hidden_columns = 0;  // The last ones, which `*` leaves out.
  std::string schema;              // Of a table or a view that has no alias.
};

// The range through which a MERGE gives its RETURNING list the value of merge_action().
inline constexpr std::string_view merge_action_range = "*merge*";

// Where an expression stands, and so what it may hold.
struct Clause {
  std::string_view name;  // As errors spell it: "WHERE", "check constraints".
  bool aggregates = false;
  bool windows = false;
  bool generators = false;
  bool subqueries = true;
  // Its expressions may be tested for being the same as others, as a select list's are with those
  // of GROUP BY.
  bool matched = true;
};

inline constexpr Clause where_clause{.name = "WHERE", .matched = false};
inline constexpr Clause join_clause{.name = "JOIN/ON", .matched = false};

struct CteBinding {
  std::optional<PlanId> plan;  // None for a change with no RETURNING.
  bool is_working_table = false;
  std::size_t hidden_columns = 0;  // The last ones, which `*` leaves out.
};

// Calls that a select list has made, whose steps will come before it.
struct AggregateUse {
  const Function* function = nullptr;  // Null for GROUPING().
  std::vector<Expr> arguments;
  std::size_t direct = 0;  // How many of them stand before WITHIN GROUP, and so must be grouped.
  std::optional<Expr> filter;
  bool distinct = false;
  std::vector<Expr> order;
  std::vector<SortKey> directions;  // One per `order`.
  Slot result = 0;
  int offset = -1;
};

struct WindowUse {
  std::vector<Expr> inputs;  // The window's columns are places in this list.
  Window window;             // With one call.
  Slot result = 0;
};

struct GeneratorUse {
  GeneratorCall call;
  std::size_t nesting = 0;  // How many set-returning calls are stacked in its arguments.
};

struct Scope {
  explicit Scope(Binder& statement) : binder(statement) {}
  // A query nested in `outer`.
  explicit Scope(Scope* outer) : binder(outer->binder), parent(outer), level(outer->level + 1) {}
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

  Plans& plans() const { return binder.plans; }
  Heap& heap() const { return binder.heap(); }

  Slot add_slot(std::string name, Type type) const;
  std::vector<Slot> add_slots(std::span<const Field> columns) const;
  // A slot that holds `value`, filled by a new step of `plan` if there is none yet.
  Slot define(QueryPlan& plan, Expr value, std::string name = "value") const;
  // Each slot's name and value.
  std::vector<NamedExpr> read(std::span<const Slot> slots) const;

  // Raises 42712 if a range from `ranges[first]` on has the name of one before it.
  void check_unique_names(std::size_t first) const;

  Binder& binder;
  Scope* parent = nullptr;
  std::size_t level = 0;

  std::map<std::string, CteBinding> ctes;
  std::set<std::string> declared_ctes;  // Those of its WITH, bound yet or not.
  std::vector<Range> ranges;
  std::size_t first_visible = 0;  // The ranges before it exist, but may not be named from here.
  bool reads_working_table = false;
  std::vector<NamedExpr> carried;  // Its hidden columns, which the select list passes on.
  std::map<Slot, int> read_at;     // Where each column was last named outside an aggregate.

  Clause clause;
  std::span<const syntax::WindowSpec> named_windows;
  std::vector<AggregateUse> aggregates;
  std::vector<WindowUse> windows;
  std::vector<GeneratorUse> generators;
};

}  // namespace kleene::engine::inline sql
