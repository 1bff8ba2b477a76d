// A query after binding and before lowering: pipelines of steps, with names and types resolved.
//
// Every column and computed value of a statement has a slot, and in a plan's expressions variable
// `i` stands for slot `i`. A plan is correlated when it reads a slot that it does not fill.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline sql {

using Slot = VariableId;
using PlanId = std::uint32_t;

// A pipeline starts with one empty row. These steps extend, multiply or drop each row by itself.
namespace step {

struct Scan {
  std::variant<Stored, Facts> source;
  std::vector<Slot> slots;
  std::vector<Slot> primary_key;  // Empty if it has none.
};

// Pairs each row with the rows of `plan`, which may read it.
struct Join {
  PlanId plan = 0;
  std::vector<Slot> slots;  // One per output of the plan.
  bool optional = false;    // LEFT JOIN, whose condition is a Filter in `plan`.
};

struct Union {
  std::vector<PlanId> branches;
  std::vector<Slot> slots;
  bool distinct = false;
};

struct Filter {
  Expr condition;
};

struct Define {
  Slot slot = 0;
  Expr value;
};

struct Generate {
  Generator generator;
};

// Evaluates a plan once, here, for the later steps and subqueries that join it.
struct Share {
  PlanId plan = 0;
};

// Like Share, for plans that read themselves or each other. Those have outputs but no steps.
struct Recursion {
  struct Member {
    PlanId result = 0;
    PlanId self = 0;  // What the terms join.
    std::vector<PlanId> terms;
    bool distinct = false;
  };
  std::vector<Member> members;
  // The one member's `self` is its last round. Otherwise the members mean their least fixpoint.
  bool working_table = true;
  // Stands, in the `outer` of each `self`, for whatever outer slots the recursion turns out to
  // read.
  Slot token = 0;
};

// The remaining steps see all the rows at once. Their operators name slots in place of columns.

// Only the keys and the results stay filled.
struct Group {
  Aggregate aggregate;
  std::vector<Slot> results;
};

struct Windows {
  Window window;
  std::vector<Slot> results;
};

struct Order {
  Sort sort;
};

// Only these slots stay filled.
struct Distinct {
  std::vector<Slot> slots;
};

}  // namespace step

using Step = std::variant<step::Scan, step::Join, step::Union, step::Filter, step::Define,
                          step::Generate, step::Share, step::Recursion, step::Group, step::Windows,
                          step::Order, step::Distinct>;

bool sees_all_rows(const Step& step);

struct NamedExpr {
  std::string name;
  Expr value;
};

std::vector<Expr> values_of(std::span<const NamedExpr> outputs);

struct QueryPlan {
  std::string name = "query";
  std::vector<Step> steps;
  std::vector<NamedExpr> outputs;
  Folding folding = Folding::automatic;
  bool is_cte = false;
  // These two decide how often its volatile functions run.
  bool is_query = false;  // It was written as one, and is not just a part, such as a join's side.
  // PostgreSQL keeps its rows until an outer value that it reads changes, as for a CTE or a
  // subquery in an expression. Other plans run again each time that the query around them does.
  bool is_kept = false;

  // Worked out by `Plans::add`.
  std::vector<Slot> outer;  // Read but not filled. Ascending.
  bool is_volatile = false;
  bool can_fail = false;        // Other than by overflow, or in an uncorrelated plan that it reads.
  bool has_subqueries = false;  // Correlated ones, in its own steps or in the plans that it joins.
  std::size_t readers = 0;      // How many steps join it.

  // Adds one Filter per operand of an AND.
  void filter(Expr condition);
  std::vector<Field> columns() const;
};

struct Subquery {
  // A scalar subquery's plan has one output and at most one row.
  enum class Kind : std::uint8_t { scalar, exists };
  Kind kind = Kind::scalar;
  PlanId plan = 0;
  std::vector<step::Define> arguments;  // Computed outside the plan, for it to read.
  // What it was written as: see syntax::Subquery. `compared` is the left side of ANY or ALL.
  std::size_t spelling = 0;
  std::vector<Expr> compared;
};

struct SlotInfo {
  std::string name;
  Type type;
  std::size_t level = 0;  // How deeply its query is nested.
  // A slot that no step fills is computed where it is first read, at most once per row.
  std::variant<std::monostate, Expr, Subquery> definition;
  bool unread = false;  // A Join need not fill it.

  bool is_lazy() const { return definition.index() != 0; }
};

// The plans and slots of one statement. References to them stay valid.
class Plans {
 public:
  // Any number of steps may join a plan. Unless it is correlated, it is evaluated once.
  PlanId add(QueryPlan plan);
  // A plan whose rows a Recursion step supplies.
  PlanId add_recursive(std::string name, const std::vector<Field>& columns,
                       std::vector<Slot> outer);
  const QueryPlan& operator[](PlanId id) const { return plans_[id]; }

  Slot add(SlotInfo slot);
  const SlotInfo& slot(Slot id) const { return slots_[id]; }
  SlotInfo& slot(Slot id) { return slots_[id]; }
  Expr read(Slot id) const { return variable_expr(id, slots_[id].type); }

  // The slots that steps must have filled for this to be computed. Ascending.
  std::vector<Slot> inputs(const Expr& expr) const;
  std::vector<Slot> inputs(const Step& step) const;

  bool is_volatile(const Expr& expr) const;
  bool is_volatile(const QueryPlan& plan) const;  // Of one that is not yet added.
  bool reads_lazy_slot(const Expr& expr) const;
  bool reads_lazy_slot(const Step& step) const;  // A Filter or a Define that does.
  bool can_fail(const Expr& expr) const {
    return failure_of(expr) != Failure::never || reads_lazy_slot(expr);
  }

  // The Share and Recursion steps that are not correlated, each after those that it reads.
  std::vector<Step> prelude;

 private:
  std::deque<QueryPlan> plans_;
  std::deque<SlotInfo> slots_;
};

std::vector<Slot> filled_by(const Step& step);

// Keeps the first row in that order.
step::Order first_row(std::vector<SortKey> order = {});

// Numbers the rows of each partition from 1, in that order.
Window row_numbers(std::vector<Slot> partition = {}, std::vector<SortKey> order = {});

// `value` where `condition` is true, and elsewhere NULL without computing it.
Expr only_if(Expr condition, Expr value);

}  // namespace kleene::engine::inline sql
