// The running form of the catalog's materialized views and Datalog programs.
//
// One is compiled and built when it is first needed. It is compiled again once anything that its
// definition rests on has been replaced, so DDL and its rollback need to tell this class nothing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <atomic>
#include "database/transaction/change_follower.h"
#include "database/transaction/statement_context.h"
#include "eval/views/view.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline database {

// The most materialized views that may stand one upon another.
inline constexpr std::size_t max_view_height = 500;

class LiveViews final : public ChangeFollower {
 public:
  struct Output {
    View& view;
    std::size_t index;
  };

  explicit LiveViews(Catalog& catalog) : catalog_(catalog) {}

  // A materialized view, built. Readers may call this at once; the rest is for the writer.
  Output find(const CatalogObject& object, StatementContext& statement);

  // The tables of the views that a change to these may reach.
  std::vector<Table*> tables_over(std::span<const Table* const> tables) const;

  bool follows_rows() const override { return !readers_.empty(); }
  void follow(std::span<const TableChange> changes, Runtime& runtime) override;
  void build_dependents(std::vector<ObjectId> objects, StatementContext& statement) override;
  void invalidate_all() override;
  void end_transaction() override;
  bool remembers_commit() const override { return remembers_commit_; }

  void mark(MarkValue mark) const;

 private:
  struct Entry {
    std::unique_ptr<View> view;
    // The object itself and all that it was compiled from. Empty if it must be compiled again.
    std::vector<ObjectPointer> basis;
    std::map<std::string, ObjectPointer> inputs;  // What the program's Stored relations name.
    std::map<std::string, std::shared_ptr<const Table>> input_rows;
    std::size_t height = 0;
    bool inputs_built = false;
    bool is_compiling = false;
  };

  Entry& compiled(ObjectId id, StatementContext& statement);
  void compile(Entry& entry, const ObjectPointer& object, StatementContext& statement);
  void build_inputs(Entry& entry, StatementContext& statement);
  void list_as_reader(ObjectId id, bool listed);
  std::vector<ObjectId> views_over(std::span<const Table* const> tables) const;
  void follow_catalog();
  bool is_outdated(const Entry& entry) const;
  void forget_what_is_built();

  Catalog& catalog_;
  std::recursive_mutex mutex_;
  std::map<ObjectId, Entry> entries_;  // By the id of the view, or of its program.
  // The compiled entries, by each object and other entry that they rest on, and by each table.
  std::map<ObjectId, std::set<ObjectId>> readers_;
  std::map<const Table*, std::set<ObjectId>> table_readers_;
  std::set<ObjectId> outdated_;
  std::set<ObjectId> dependents_built_;
  std::set<ObjectId> followed_;  // In this transaction.
  std::atomic<bool> remembers_commit_ = true;
  std::uint64_t catalog_version_ = 0;
};

}  // namespace kleene::engine::inline database
