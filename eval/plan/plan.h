// How one rule runs: its driving atom is scanned, and the rows pass through a list of steps.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "datalog/ir/program.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline eval {

struct ColumnRead {
  ColumnId column = 0;
  VariableId variable = 0;
};

struct Key {
  Expr value;
  bool null_matches = true;
};

// One end of a range. Several values are compared as a row, with that many columns.
struct Bound {
  std::vector<Expr> values;
  bool inclusive = true;
};

// Reads a range in order, and only until each input row has led to enough rows of the head.
struct FirstRowsSearch {
  const FirstRows* wanted = nullptr;
  bool backwards = false;
  bool nulls_first = false;  // In the first column of the range, wherever the index has them.
  std::size_t tie_keys = 0;  // If not zero, rows that tie on this many of the index's keys follow.
  VariableId input = 0;      // Numbers the input rows, for the TallyStep.
};

// A part of an ordered index. Its first columns are those of the access's keys, and the bounds are
// on the next.
struct RangeSearch {
  IndexOrder order;
  std::optional<Bound> first;  // In the order of the index.
  std::optional<Bound> last;
  std::optional<Expr> pattern;  // Whose literal beginning the text must have.
  bool pattern_has_wildcards = false;
  std::optional<Expr> reach;  // Which the column of `order.extreme` must not come before.
  std::optional<FirstRowsSearch> first_rows;
};

// Looks a column's rows up in a hash index, by one value or by several.
struct Probe {
  enum class By : std::uint8_t {
    value,
    constants,      // The `keys` of a `one_of`.
    any_element,    // Each element of an array.
    all_elements,   // The same, where a row must have them all.
    only_elements,  // The same, where a row may have no others, and so may have none.
  };

  ColumnId column = 0;
  By by = By::value;
  Key key;
  bool in_elements = false;  // The column holds arrays, and is indexed by their elements.
};

// Reads an atom's rows: those whose `key_columns` equal `keys`, through an index, or else all. The
// other ways to narrow them may find too many, so the plan also tests their conditions.
struct AtomAccess {
  std::size_t atom = 0;
  std::vector<ColumnId> key_columns;
  std::vector<Key> keys;
  std::vector<ColumnRead> reads;
  std::optional<RangeSearch> range;
  std::vector<Probe> probes;             // The rows that any of these finds. There are no `keys`.
  std::optional<std::size_t> semi_join;  // For a scan: its place in `RuleBody::semi_joins`.

  bool is_search() const { return range || !probes.empty(); }
};

// Calls `visit` on each expression that an access evaluates for its input rows.
void for_each_argument(const AtomAccess& access, FunctionRef<void(const Expr&)> visit);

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
  bool is_speculative = false;  // An error in the data makes it NULL: see early_expressions.h.
};

struct GenerateStep {
  const Generator* generator = nullptr;
};

// Drops rows that repeat earlier ones in every variable that is still needed, where that pays.
struct DistinctStep {
  double later_work = 0;  // The estimated rows that each row goes on to make.
};

// Counts the rows that each input of a FirstRowsSearch has led to.
struct TallyStep {
  VariableId input = 0;
};

struct Step {
  std::variant<JoinStep, FilterStep, BindStep, GenerateStep, DistinctStep, TallyStep> action;
  std::vector<VariableId> carried;  // Set before this step, and needed after it.
};

struct RulePlan {
  std::optional<AtomAccess> scan;  // With none, the steps start from one empty row.
  std::vector<Step> steps;
  std::vector<Expr> head;
  std::size_t variables = 0;  // The rule's, and then the plan's own.
};

// Such as "new t > edge[a] > not blocked[id] > stay[room, night in order]".
std::string join_order_text(const RulePlan& plan, const Rule& rule, const Program& program,
                            bool driven_by_delta);

}  // namespace kleene::engine::inline eval
