// The state of binding one statement.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <memory>
#include "sql/bind/environment.h"
#include "sql/bind/lifted_literal.h"
#include "sql/logical/plan.h"
#include "sql/syntax/query.h"
#include "storage/catalog/objects.h"
#include "values/error.h"
#include "values/override.h"

namespace kleene::engine::inline sql {

struct Scope;
struct StoredFunction;

struct Binder {
  // `parameter_types` may be too short, and an `unknown` in it is inferred from its use.
  explicit Binder(Environment& names, std::vector<Type> parameter_types = {})
      : environment(names), parameters(std::move(parameter_types)) {}

  Heap& heap() const { return environment.context().heap; }
  const Catalog& catalog() const { return environment.catalog(); }
  // Of $1, $2 and so on, once the statement is bound. One that nothing decided is text.
  std::vector<Type> parameter_types() const;

  Environment& environment;
  const SearchPath* path = &environment.search_path();
  Plans plans;
  std::vector<Type> parameters;
  bool allows_parameters = true;

  // The literals that may be lifted (see lifting.h), in order. None if there are parameters.
  std::span<const WrittenLiteral> literals;
  std::vector<int> constant_uses;  // Per literal, how often it was bound and not lifted.
  std::vector<LiftedLiteral> lifted;

  // The time that a literal such as 'now' is read at, and each literal that was.
  Word clock = environment.context().transaction_time;
  struct ClockLiteral {
    int offset = -1;    // -1 within a view that the statement reads.
    std::string value;  // As text that does not depend on the clock.
  };
  std::vector<ClockLiteral> clock_literals;
  // The statement's own literals that were read as an enum, or as an array of one.
  std::vector<Expr> enum_literals;
  // What is bound gives values that are stored, so its casts must refuse 'now' and its like.
  bool casts_are_immutable = false;

  // Binds an INSERT, UPDATE, DELETE or MERGE in the statement's top WITH, and returns the plan of
  // its RETURNING list, if it has one. The query's own WITH is already bound, in the scope.
  std::function<std::optional<PlanId>(Scope&, const syntax::Query&)> bind_change;

  // Each place where the statement itself, not a view that it reads, names an object.
  struct Dependency {
    enum class Use : std::uint8_t { in_from, row_cast, name };
    ObjectPointer object;
    int offset = -1;
    Use use = Use::name;
    bool has_alias = false;
    std::vector<Slot> slots;  // Of its columns, unless it is a view that is expanded.
  };
  std::vector<Dependency> dependencies;
  std::vector<ObjectPointer> used;  // All that the plan was made from, at any depth. They repeat.
  std::vector<ObjectId> named_in_bodies;  // By the functions that were expanded. They repeat.
  void note(Dependency dependency);
  void note_name(const ObjectPointer& object, int offset) { note({object, offset}); }
  // How the statement refers to columns, for the sake of what a view depends on. As in PostgreSQL,
  // a reference counts even where its value is not needed.
  struct References {
    std::vector<Slot> columns;  // By name, by `*`, or by USING or NATURAL.
    std::vector<std::pair<std::string, Slot>> in_whole_rows;  // Each with its field's name.
    std::vector<std::string> fields;                          // Those taken from any record.
    std::vector<Slot> grouped_keys;  // Primary keys that let other columns go ungrouped.
  };
  References references;
  bool defines_view = false;  // The statement is a view's query.
  bool expands_views = true;  // If not, a view reads as a table, and the plan cannot be run.

  struct BoundView {
    syntax::Query query;
    PlanId plan = 0;  // The latest copy.
    std::size_t copies = 0;
    bool is_open = false;  // It is being bound.
  };
  std::map<ObjectId, BoundView> views;
  std::size_t view_depth = 0;  // How many bodies of views and functions are being bound.
  std::size_t depth = 0;       // How many expressions and queries are.

  // A call of an SQL function, whose body is being bound.
  struct Frame {
    ObjectId function = 0;
    std::size_t level = 0;  // Of the scope that has its parameters.
    std::vector<Expr> arguments;
    const Frame* caller = nullptr;
  };
  const Frame* function = nullptr;
  // A slot that is filled anew for each call of the function. See `tie_to_call`.
  std::optional<Slot> call;
  std::map<ObjectId, std::shared_ptr<const StoredFunction>> functions;
  std::size_t expanded_calls = 0;
};

// The path with which the catalog's text is read.
const SearchPath& stored_path();

// While this lives, what is bound is text of the catalog's, and not a part of the statement.
class InStoredText {
 public:
  explicit InStoredText(Binder& binder)
      : path_(binder.path, &stored_path()),
        depth_(binder.view_depth, binder.view_depth + 1),
        function_(binder.function, nullptr) {}

 private:
  Override<const SearchPath*> path_;
  Override<std::size_t> depth_;
  Override<const Binder::Frame*> function_;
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

// Calls `bind`, and gives `offset` to an error from it that has no position.
template <typename Bind>
auto located(int offset, const Bind& bind) {
  try {
    return bind();
  } catch (Error& error) {
    if (error.offset < 0 && !error.position) error.offset = offset;
    throw;
  }
}

// Calls `bind` on text other than the statement's, in which an error's place would mislead.
template <typename Bind>
auto without_offsets(const Bind& bind) {
  try {
    return bind();
  } catch (Error& error) {
    error.offset = -1;
    throw;
  }
}

// Adds a hint if one of `candidates` is close to `name`.
Error with_suggestion(Error error, std::string_view name, std::span<const std::string> candidates);

}  // namespace kleene::engine::inline sql
