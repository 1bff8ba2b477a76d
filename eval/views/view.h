// A program whose outputs are stored, and kept current as the tables that it reads change.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "datalog/ir/program.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// What happened to a table, which already shows it. `removed` rows were live before and are not
// now; `added` rows are the reverse. The table must not have settled since.
struct TableChange {
  explicit TableChange(const Table& changed)
      : table(&changed), removed(changed.memory()), added(changed.memory()) {}

  const Table* table;
  Buffer<RowId> removed;
  Buffer<RowId> added;
};

struct NetChange {
  RowBuffer removed;
  RowBuffer added;
};

// Why a row holds: it is in a table, or a rule derives it from the rows under it.
struct Proof {
  std::string fact;    // Such as "edge(1, 2)", or "no blocked(2)".
  std::string reason;  // The rule or the aggregate; empty for a table's row.
  std::vector<Proof> premises;
};

// One program in two forms, with the same outputs.
struct ViewRules {
  std::shared_ptr<const Program> query;  // As a query would run it.
  Program maintained;                    // From `made_maintainable`.
};

// Raises 0A000 if the program calls a function that a view cannot.
void require_immutable_calls(const Program& program);

// A view is built when it is first read. There is no undo: to roll back, change the tables back and
// pass that change to `maintain_views`.
class View {
 public:
  // Raises 0A000 if the program is volatile or reads the clock. `tables` is asked at each build,
  // and must give another view's rows through that view's `table`.
  View(std::string name, ViewRules rules, Heap& heap, TableSource tables);
  ~View();

  const Program& program() const;

  // The rows of an output; the same Table until the view is redefined. It has removed rows, as
  // any table does. Threads may call this at once, if nothing is changing.
  std::shared_ptr<const Table> table(std::size_t output, Runtime& runtime);

  bool is_built() const;
  // For the writer to unshare. They may be out of date.
  std::vector<Table*> output_tables();
  // Whether snapshots of its outputs can show them as they were at the last `end_transaction`, if
  // it has only been through `maintain_views` since.
  bool remembers_commit() const;
  void end_transaction();

  // Makes the next `table` build it again: for when a table that it reads was swapped for another.
  // The views over it must be invalidated too.
  void invalidate();
  // The same, and from now on the view has these rules, whose outputs are of the same types.
  // Its outputs get new Tables.
  void redefine(ViewRules rules);

  // While an output is watched, the view sums up its changes; `take_change` gives the net change
  // since the last call, and builds the view if need be.
  void watch(std::size_t output, bool watched, Runtime& runtime);
  NetChange take_change(std::size_t output, Runtime& runtime);

  // A shallow proof of a row of an output, or nothing if it has no such row.
  std::optional<Proof> why(std::size_t output, std::span<const Word> row, Runtime& runtime);

  void mark(MarkValue mark) const;

 private:
  friend void maintain_views(std::span<View* const>, std::span<const TableChange>, Runtime&);
  class State;
  std::unique_ptr<State> state_;
};

// Brings the built views up to date with `changes`, one per table. `views` must list each view
// after those that it reads. If it throws, the error names the view; every view is then either
// current or invalidated, so the caller undoes the changes as it would for a rollback.
void maintain_views(std::span<View* const> views, std::span<const TableChange> changes,
                    Runtime& runtime);

// For EXPLAIN: a line on how each of the first `relations` of `ViewRules::maintained` is kept.
std::vector<std::string> describe_maintenance(const Program& maintained, std::size_t relations);

}  // namespace kleene::engine::inline eval
