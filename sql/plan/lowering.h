// The state of lowering one statement.
//
// A pipeline's steps extend one rule's body until a step needs all the rows: then the body becomes
// a relation, an operator reads it, and a new body starts from the operator. A correlated plan is
// lowered once for all outer rows, under a Demand.
#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "sql/plan/body.h"
#include "sql/plan/filters.h"

namespace kleene::engine {

class Lowering {
 public:
  explicit Lowering(Plans& plans) : plans_(plans) {}

  Program run(std::span<const PlanId> outputs) &&;

 private:
  // Conditions under which a lazy slot is read: those of the CASE branches around it.
  using Guards = std::vector<Expr>;

  // lower.cpp: pipelines, and the steps that add relations to them.
  Body start(Demand demand, std::string name) {
    return {program_, plans_, std::move(demand), std::move(name)};
  }
  std::vector<Slot> expand(std::span<const Slot> outer) const;
  Demand demand_of(Body& body, const Plan& plan, const Guards& guards = {});
  Lowered lower_plan(Body& reader, PlanId id, const Guards& guards = {});
  Body run_plan(const Plan& plan, Demand demand);
  void run_steps(Body& body, std::span<const Step> steps);
  void apply(Body& body, const step::Scan& scan);
  void apply(Body& body, const step::Join& join);
  void apply(Body& body, const step::Union& all);
  void apply(Body& body, const step::Define& define);
  void apply(Body& body, const step::Generate& generate);
  void apply(Body& body, const step::Share& share);
  void apply(Body& body, const step::Recursion& recursion);

  // operators.cpp: the steps that see all rows.
  void apply(Body& body, const step::Group& group);
  void apply(Body& body, const step::Windows& windows);
  void apply(Body& body, const step::Order& order);
  void apply(Body& body, const step::Distinct& distinct);

  // subqueries.cpp: lazy slots, and the atoms that are not positive.
  void apply(Body& body, const step::Filter& filter);
  void prepare(Body& body, const Expr& expr);
  void prepare(Body& body, const Expr& expr, Guards& guards);
  void fill_lazy(Body& body, Slot slot, Guards& guards);
  void fill_arguments(Body& body, const Subquery& subquery, Guards& guards);
  std::optional<Decorrelated> decorrelate(PlanId id) const;
  void join_decorrelated(Body& body, Decorrelated inner, const std::string& name,
                         std::span<const step::Define> outputs, AtomMode mode);
  bool generate_optionally(Body& body, const step::Join& join);
  bool join_optional_directly(Body& body, const step::Join& join);
  void join_optional(Body& body, const step::Join& join);
  void test_existence(Body& body, const Subquery& subquery, AtomMode mode);
  bool mark_by_keys(Body& body, PlanId id, Slot mark);
  void mark_existence(Body& body, PlanId id, Slot mark, const Guards& guards);

  Plans& plans_;
  Program program_;
  std::map<PlanId, Lowered> shared_;  // Uncorrelated plans, and those of Share and Recursion steps.
  std::map<Slot, std::vector<Slot>> tokens_;  // What each recursion's token stands for.
  std::map<std::pair<std::string, bool>, RelationId> stored_;
  std::size_t open_recursions_ = 0;
  bool has_fixpoint_ = false;
};

}  // namespace kleene::engine
