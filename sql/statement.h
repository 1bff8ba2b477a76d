// Lowers a whole query, INSERT, UPDATE, DELETE or MERGE to one program.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "datalog/ir/program.h"
#include "sql/bind/binder.h"
#include "sql/change/lowered_change.h"

namespace kleene::engine::inline sql {

struct LoweredStatement {
  Program program;
  std::optional<std::vector<Field>> columns;  // If the statement gives rows, which are output 0.
  std::vector<Type> parameters;
  std::vector<LoweredChange> changes;
  std::string command;  // The tag, less its count: "INSERT 0", "UPDATE". Empty for a query.
  std::vector<Binder::Dependency> dependencies;
  std::vector<ObjectPointer> used;        // See `Binder::used`.
  std::vector<ObjectId> named_in_bodies;  // See `Binder::named_in_bodies`.
  std::vector<LiftedLiteral> lifted;      // The literals that are parameters of the program.
  bool holds_clock = false;  // A constant of the program was read from a literal such as 'now'.
};

struct LoweringOptions {
  // It may be too short, and an `unknown` in it is inferred from its use.
  std::vector<Type> parameter_types;
  // Those that may become parameters, in order. Only for a statement that has none of its own.
  std::span<const WrittenLiteral> literals;
  // If not, the program cannot be run, but tells of errors, columns and dependencies.
  bool expands_views = true;
  bool is_materialized = false;  // It is the query of a materialized view.
  bool is_stored = false;        // The text is the catalog's.
  std::optional<Word> clock;     // For literals such as 'now'. By default, the transaction's start.
};

LoweredStatement lower_statement(const syntax::Query& query, Environment& environment,
                                 const LoweringOptions& options = {});

}  // namespace kleene::engine::inline sql
