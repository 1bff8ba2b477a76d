// The state of binding one statement.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sql/bind/environment.h"
#include "sql/plan/plan.h"
#include "sql/syntax/query.h"

namespace kleene::engine {

struct Scope;

struct Binder {
  // `parameter_types` may be too short, and an `unknown` in it is inferred from its use.
  explicit Binder(Environment& names, std::vector<Type> parameter_types = {})
      : environment(names), parameters(std::move(parameter_types)) {}

  Heap& heap() const { return environment.context().heap; }
  // Of $1, $2 and so on, once the statement is bound. One that nothing decided is text.
  std::vector<Type> parameter_types() const;

  Environment& environment;
  Plans plans;
  std::vector<Type> parameters;
  bool allows_parameters = true;

  // Binds an INSERT, UPDATE, DELETE or MERGE in the statement's top WITH, and returns the plan of
  // its RETURNING list, if it has one. The query's own WITH is already bound, in the scope.
  std::function<std::optional<PlanId>(Scope&, const syntax::Query&)> bind_change;

  // The tables and views that the statement itself names, each with the columns that it reads.
  std::map<std::string, std::set<std::string>> dependencies;

  std::map<std::string, PlanId> views;  // Those bound so far.
  std::size_t view_depth = 0;           // How many views' bodies are being bound.
  std::size_t depth = 0;                // How many expressions and queries are.
};

// Counts one level of nesting while it lives. Raises 54001 when views stack too many of them.
class NestingGuard {
 public:
  explicit NestingGuard(Binder& binder);
  NestingGuard(const NestingGuard&) = delete;
  NestingGuard& operator=(const NestingGuard&) = delete;
  ~NestingGuard() { --binder_.depth; }

 private:
  Binder& binder_;
};

}  // namespace kleene::engine
