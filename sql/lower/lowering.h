// The state of lowering one statement.
//
// A pipeline's steps extend one rule's body until a step needs all the rows: then the body becomes
// a relation, an operator reads it, and a new body starts from the operator. A correlated plan is
// lowered once for all outer rows, under a Correlation. This is Neumann and Kemper's unnesting of
// dependent joins.
#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "sql/logical/filters.h"
#include "sql/lower/open_rule.h"

namespace kleene::engine::inline sql {

class Lowering {
 public:
  explicit Lowering(Plans& plans) : plans_(plans) {}

  Program run(std::span<const PlanId> outputs) &&;

 private:
  // Conditions under which a lazy slot is read: those of the CASE, AND and OR around it.
  using Guards = std::vector<Expr>;

  // lower.cpp: pipelines, and the steps that add relations to them.
  OpenRule start(Correlation correlation, std::string name) {
    return {program_, plans_, std::move(correlation), std::move(name)};
  }
  std::vector<Slot> expand(std::span<const Slot> outer) const;
  Lowered lower_plan(OpenRule& reader, PlanId id, const Guards& guards = {});
  OpenRule run_plan(const QueryPlan& plan, Correlation correlation,
                    const std::optional<Correlation>& runs = {});
  bool can_merge(const step::Join& join) const;
  void merge_joins(std::span<const Step> steps, std::size_t depth, std::vector<Step>& merged);
  void run_steps(OpenRule& body, std::span<const Step> steps);
  void apply(OpenRule& body, const step::Scan& scan);
  void apply(OpenRule& body, const step::Join& join);
  void apply(OpenRule& body, const step::Union& all);
  void apply(OpenRule& body, const step::Define& define);
  void apply(OpenRule& body, const step::Generate& generate);
  void apply(OpenRule& body, const step::Share& share);
  void apply(OpenRule& body, const step::Recursion& recursion);

  // volatility.cpp: how often a plan that calls a volatile function runs.
  Correlation correlation_of(OpenRule& body, const QueryPlan& plan, const Guards& guards = {});
  Correlation correlation_of_all(OpenRule& body, std::span<const PlanId> plans, const Step& step,
                                 bool is_kept);
  Correlation volatile_correlation(OpenRule& body, std::vector<Slot> slots, bool is_kept,
                                   const Guards& guards);
  bool reruns_volatile_item(const QueryPlan& plan) const;
  Correlation correlation_per_round(const Lowered& last_round);

  // operators.cpp: the steps that see all rows.
  void apply(OpenRule& body, const step::Group& group);
  void apply(OpenRule& body, const step::Windows& windows);
  void apply(OpenRule& body, const step::Order& order);
  void apply(OpenRule& body, const step::Distinct& distinct);

  // lazy_slots.cpp
  void prepare(OpenRule& body, const Expr& expr);
  void prepare(OpenRule& body, const Expr& expr, Guards& guards);
  bool is_filled(const OpenRule& body, Slot slot, Guards& guards);
  void define_guarded(OpenRule& body, Slot slot, Expr value, Guards& guards);
  void fill_arguments(OpenRule& body, const Subquery& subquery, const Guards& guards);
  void fill_lazy(OpenRule& body, Slot slot, Guards guards);

  // subqueries.cpp: the atoms that are not positive.
  void apply(OpenRule& body, const step::Filter& filter);
  std::optional<Decorrelated> decorrelate(PlanId id) const;
  void join_decorrelated(OpenRule& body, Decorrelated inner, const std::string& name,
                         std::span<const step::Define> outputs, AtomMode mode,
                         bool at_most_one = false);
  bool generate_optionally(OpenRule& body, const step::Join& join);
  bool join_optional_directly(OpenRule& body, const step::Join& join, bool at_most_one);
  void join_optional(OpenRule& body, const step::Join& join);
  void test_existence(OpenRule& body, const Subquery& subquery, AtomMode mode);
  bool mark_by_keys(OpenRule& body, PlanId id, Slot mark, const std::vector<Expr>& gate);
  void mark_by_correlation(OpenRule& body, PlanId id, Slot mark, const Guards& guards);

  Plans& plans_;
  Program program_;
  std::map<PlanId, Lowered> shared_;  // Uncorrelated plans, and those of Share and Recursion steps.
  std::map<Slot, std::vector<Slot>> tokens_;  // What each recursion's token stands for.
  std::map<std::pair<std::string, bool>, RelationId> stored_;
  std::map<Slot, Guards> guards_of_;  // What each lazy slot was last filled under.
  // One value for each time that the innermost query runs: per outer row, or per round.
  Correlation runs_;
  // For an outer slot of a volatile plan, the slots that number the rows that it came from.
  std::map<Slot, std::vector<Slot>> row_numbers_;
  std::size_t depth_ = 0;  // Pipelines that are being lowered, one within another.
  bool in_recursion_ = false;
  bool has_fixpoint_ = false;
};

}  // namespace kleene::engine::inline sql
