#include "database/transaction/write_transaction.h"

#include <cassert>

namespace kleene::engine::inline database {
namespace {

std::vector<TableChange> table_changes(const Journal& journal, Journal::Mark since) {
  std::vector<TableChange> changes;
  for (ChangedRows& changed : journal.changed_rows(since)) {
    changes.push_back(std::move(changed.rows));
  }
  return changes;
}

// Going back, or forward again, must not fail. A view that cannot follow is built again later.
void take_views_along(ChangeFollower& views, FunctionRef<void()> follow) {
  try {
    follow();
  } catch (const std::exception&) {
    views.invalidate_all();
  }
}

}  // namespace

void WriteTransaction::maintain_views(StatementContext& statement) {
  assert(!shelved_);
  const Journal::Mark since = maintained_;
  const Journal::Mark end = journal.seal();
  if (end == since) return;
  std::vector<TableChange> changes;
  if (views_.follows_rows()) changes = table_changes(journal, since);
  maintained_ = end;
  views_.follow(changes, statement.runtime());
  if (statement.builds_views()) views_.build_dependents(journal.touched(since), statement);
}

void WriteTransaction::undo(Journal::Mark mark, Runtime& runtime) {
  std::vector<TableChange> changes;
  take_views_along(views_, [&] {
    if (views_.follows_rows()) changes = table_changes(journal, mark);
  });
  journal.undo(mark);
  for (TableChange& change : changes) std::swap(change.added, change.removed);
  take_views_along(views_, [&] { views_.follow(changes, runtime); });
}

void WriteTransaction::roll_back_statement(Runtime& runtime) {
  journal.seal();
  journal.undo(maintained_);
  journal.discard(maintained_);
  roll_back(statement_start_, runtime);
}

void WriteTransaction::roll_back(Journal::Mark mark, Runtime& runtime) {
  assert(!shelved_ && mark <= maintained_);
  undo(mark, runtime);
  journal.discard(mark);
  statement_start_ = maintained_ = mark;
}

bool WriteTransaction::write_commit(const Context& context,
                                    std::chrono::milliseconds lock_timeout) {
  assert(!shelved_);
  const bool has_changes = !journal.empty() || !journal.advanced_sequences().empty();
  if (has_changes && commit_log != nullptr) commit_log->commit(journal, context, lock_timeout);
  return has_changes;
}

void WriteTransaction::end(bool committed) {
  journal.settle(committed);
  statement_start_ = maintained_ = 0;
  views_.end_transaction();
}

void WriteTransaction::shelve(Runtime& runtime) {
  assert(!shelved_);
  undo(0, runtime);
  shelved_ = true;
}

void WriteTransaction::unshelve(Runtime& runtime) {
  if (!std::exchange(shelved_, false)) return;
  journal.redo();
  take_views_along(views_, [&] { views_.follow(table_changes(journal, 0), runtime); });
}

}  // namespace kleene::engine::inline database
