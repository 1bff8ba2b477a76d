// A view's stored relations, and the course of building and repairing them.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "eval/views/feed.h"
#include "eval/views/maintainer.h"
#include "eval/views/view.h"

namespace kleene::engine::inline eval {

// What the tables, and the views maintained so far, have undergone.
struct Changes {
  std::map<const Table*, const TableChange*> listed;
  std::set<const Table*> replaced;  // Their old rows are gone, so their readers must be rebuilt.
};

class View::State {
 public:
  State(std::string view_name, ViewRules rules, Heap& heap, TableSource tables);

  // The same view with another program. It takes the feeds, in which all rows have then gone.
  std::unique_ptr<State> successor(ViewRules rules);

  void ensure_built(Runtime& runtime);
  // These make `data.evaluator`, and then all plans too, belong to this connection.
  void make_evaluator(Runtime& runtime);
  void adopt(Runtime& runtime);

  bool is_affected(const Changes& changes) const;
  // Adds what happens to the outputs to `changes`.
  void follow(Changes& changes, Runtime& runtime);
  void settle();
  void abandon(Changes& changes);

  void mark(MarkValue mark) const;

  // Whether it holds only its query's answer, and so is built again on every change.
  bool is_bare() const { return bare_builds_ > 0; }

  const std::string name;
  const std::shared_ptr<const Program> query;
  ViewData data;
  std::mutex mutex;  // For readers, who may build the view or ask for proofs at the same time.
  bool is_built = false;
  bool was_rebuilt = false;                      // By `follow`, in this transaction.
  std::vector<std::optional<OutputFeed>> feeds;  // By output.

 private:
  using Clock = std::chrono::steady_clock;

  void build(Runtime& runtime);
  void fill_tables(Runtime& runtime);
  bool try_storing_all(std::optional<Clock::duration> allowed, Runtime& runtime);
  void start_afresh(Runtime& runtime);
  void discard();
  void record_all_rows(int sign, Runtime& runtime);
  bool try_repair(const Changes& changes, Runtime& runtime);
  void repair(const Changes& changes, Runtime& runtime);
  void begin_changes(std::span<const RelationId> relations, Runtime& runtime);
  void publish(Changes& changes, Runtime& runtime);

  TableSource tables_;
  std::vector<std::unique_ptr<Maintainer>> maintainers_;  // By stratum.
  std::vector<std::vector<RelationId>> reads_;            // By stratum.
  std::vector<std::vector<ColumnId>> read_columns_;    // By relation: those that something reads.
  std::vector<RowId> old_ends_;                        // By relation, as a repair began.
  std::vector<std::optional<TableChange>> published_;  // By output.
  std::weak_ptr<const bool> runtime_identity_;
  Clock::duration build_time_{};
  std::size_t bare_builds_ = 0;  // In a row.
  bool needs_settling_ = false;
};

}  // namespace kleene::engine::inline eval
