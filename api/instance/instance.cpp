#include "api/instance/instance.h"

#include <algorithm>
#include <utility>

#include "api/instance/memory_limit.h"
#include "api/session/session.h"

namespace kleene::engine {
namespace {

constexpr std::size_t least_garbage_bytes = std::size_t{4} << 20;

Options with_defaults(Options options) {
  if (options.memory_limit == 0) options.memory_limit = default_memory_limit();
  return options;
}

std::vector<TableChange> table_changes(const Journal& journal, Journal::Mark since) {
  std::vector<TableChange> changes;
  for (ChangedRows& changed : journal.changed_rows(since)) {
    changes.push_back(std::move(changed.rows));
  }
  return changes;
}

// Going back, or forward again, must not fail. A view that cannot follow is built again later.
void take_views_along(LiveViews& views, FunctionRef<void()> follow) {
  try {
    follow();
  } catch (const std::exception&) {
    views.invalidate_all();
  }
}

}  // namespace

Instance::Instance(const Options& host_options)
    : options(with_defaults(host_options)),
      has_memory_ceiling(host_options.memory_limit != 0),
      workers(options.threads),
      journal(catalog, memory, options.read_only),
      collect_at_(least_garbage_bytes) {
  memory.set_limit(options.memory_limit);
}

void Instance::maintain_views(Session& session) {
  const Journal::Mark since = maintained_;
  const Journal::Mark end = journal.seal();
  if (end == since) return;
  std::vector<TableChange> changes;
  if (views.any_compiled()) changes = table_changes(journal, since);
  maintained_ = end;
  views.maintain(changes, session.runtime());
  views.build_dependents(journal.touched(since), session);
}

void Instance::undo(Journal::Mark mark, Runtime& runtime) {
  std::vector<TableChange> changes;
  take_views_along(views, [&] {
    if (views.any_compiled()) changes = table_changes(journal, mark);
  });
  journal.undo(mark);
  for (TableChange& change : changes) std::swap(change.added, change.removed);
  take_views_along(views, [&] { views.maintain(changes, runtime); });
}

void Instance::roll_back(Journal::Mark mark, Runtime& runtime) {
  journal.seal();
  journal.undo(maintained_);
  journal.discard(maintained_);
  mark = std::min(mark, maintained_);
  undo(mark, runtime);
  journal.discard(mark);
  maintained_ = mark;
}

void Instance::commit(Session& session) {
  if (journal.empty() && journal.advanced_sequences().empty()) return;
  if (commit_log != nullptr) commit_log->commit(journal);
  feed.gather(views, session);
}

void Instance::end_transaction(bool committed) {
  journal.settle(committed);
  maintained_ = 0;
  views.forget_dropped();
}

void Instance::shelve(Runtime& runtime) {
  undo(0, runtime);
  shelved_ = true;
}

void Instance::unshelve(Runtime& runtime) {
  if (!std::exchange(shelved_, false)) return;
  journal.redo();
  take_views_along(views, [&] { views.maintain(table_changes(journal, 0), runtime); });
}

void Instance::collect_heap() {
  std::size_t marked = 0;
  ++collections_;
  heap.collect([&](MarkValue mark_value) {
    const auto mark = [&](const Type& type, Word word) {
      ++marked;
      mark_value(type, word);
    };
    for (const ObjectPointer& object : catalog.objects()) {
      if (const auto* table = object->as<TableDefinition>()) table->rows->mark(mark);
    }
    journal.mark(mark);
    views.mark(mark);
  });
  // The next collection waits for garbage in proportion to the work that this one did.
  const std::size_t live = heap.bytes_used();
  collect_at_ = live + std::max({least_garbage_bytes, live / 2, marked});
}

}  // namespace kleene::engine
