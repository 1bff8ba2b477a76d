// How one rule runs: its driving atom is scanned, and the rows pass through a list of steps.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline eval {

struct ColumnRead {
  ColumnId column = 0;
  VariableId variable = 0;
};

struct Key {
  Expr value;
  bool null_matches = true;
};

// Reads an atom's rows: those whose `key_columns` equal `keys`, through an index, or else all.
struct AtomAccess {
  std::size_t atom = 0;
  std::vector<ColumnId> key_columns;
  std::vector<Key> keys;
  std::vector<ColumnRead> reads;
};

struct JoinStep {
  AtomAccess access;
  AtomMode mode = AtomMode::positive;
  // The rest of a match, for an atom that is not positive, with the variables that it reads.
  std::vector<Expr> tests;
  std::vector<ColumnRead> test_reads;
  std::vector<VariableId> test_variables;
  bool has_gate = false;  // The first test reads nothing of the atom.
};

struct AtomColumn {
  std::size_t atom = 0;
  ColumnId column = 0;
};

struct FilterStep {
  Expr condition;
  std::vector<AtomColumn> needless_without_nulls;  // It always holds if one of these has no NULL.
};

struct BindStep {
  VariableId variable = 0;
  Expr value;
};

struct GenerateStep {
  const Generator* generator = nullptr;
};

// Drops rows that repeat earlier ones in every variable that is still needed, where that pays.
struct DistinctStep {
  double later_work = 0;  // The estimated rows that each row goes on to make.
};

struct Step {
  std::variant<JoinStep, FilterStep, BindStep, GenerateStep, DistinctStep> action;
  std::vector<VariableId> carried;  // Set before this step, and needed after it.
};

struct RulePlan {
  std::optional<AtomAccess> scan;  // With none, the steps start from one empty row.
  std::vector<Step> steps;
  std::size_t variables = 0;  // The rule's, and then the plan's own.
};

// Such as "new t > edge[a] > not blocked[id]".
std::string join_order_text(const RulePlan& plan, const Rule& rule, const Program& program,
                            bool driven_by_delta);

}  // namespace kleene::engine::inline eval
