#include "database/instance/instance.h"

#include <algorithm>
#include <utility>

#include "database/instance/memory_limit.h"
#include "database/session/session.h"

namespace kleene::engine::inline database {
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

void Instance::roll_back_statement(Runtime& runtime) {
  journal.seal();
  journal.undo(maintained_);
  journal.discard(maintained_);
  roll_back(statement_start_, runtime);
}

void Instance::roll_back(Journal::Mark mark, Runtime& runtime) {
  undo(mark, runtime);
  journal.discard(mark);
  statement_start_ = maintained_ = mark;
}

void Instance::commit(Session& session) {
  const bool has_changes = !journal.empty() || !journal.advanced_sequences().empty();
  if (has_changes && commit_log != nullptr) {
    commit_log->commit(journal, session.context(), session.settings.lock_timeout);
  }
  session.stop_interrupts();
  end_transaction(true);
  if (has_changes) feed.gather(views, session);
}

void Instance::end_transaction(bool committed) {
  journal.settle(committed);
  statement_start_ = maintained_ = 0;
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

bool Instance::heap_needs_collecting(bool statement_failed) const {
  const std::size_t bytes = heap.bytes_used();
  if (bytes > collect_at_) return true;
  if (statement_failed) return bytes > live_heap_bytes_ + memory.limit() / 16;
  return rows_have_gone();
}

bool Instance::rows_have_gone() const {
  const std::size_t bytes = heap.bytes_used();
  return bytes > least_garbage_bytes && memory.used() < bytes + other_bytes_ / 4;
}

// New rows bring new values, which are no garbage. So a load is not followed by a collection.
bool Instance::new_rows_explain_heap() {
  constexpr std::size_t bytes_per_value = 32;
  std::size_t values = 0;
  for (const ObjectPointer& object : catalog.objects()) {
    const auto* table = object->as<TableDefinition>();
    if (table == nullptr) continue;
    values +=
        table->rows->size() * std::ranges::count_if(table->rows->types(), uses_heap, &Type::id);
  }
  const std::size_t added = values - std::min(values, stored_values_);
  stored_values_ = values;
  const std::size_t bytes = heap.bytes_used();
  const std::size_t room = memory.limit() - std::min(memory.limit(), memory.used());
  if (bytes <= collect_at_ || bytes - collect_at_ > added * bytes_per_value || bytes > room / 4)
    return false;
  collect_at_ = bytes + least_garbage_bytes;
  live_string_bytes_ = heap.strings().bytes_in_use();
  return true;
}

void Instance::try_to_collect_heap(bool statement_failed) {
  using std::chrono::steady_clock;
  const auto give_up = steady_clock::now() + std::chrono::milliseconds(20);
  if (!latch.lock(Latch::Mode::exclusive, [&] { return steady_clock::now() < give_up; })) {
    collect_at_ += least_garbage_bytes;
    return;
  }
  try {
    // A query over loaded texts often leaves only arrays and records behind.
    // Old texts die too, so every fourth collection takes in everything.
    const bool may_keep_strings =
        collections_ % 4 != 3 &&
        heap.strings().bytes_in_use() < live_string_bytes_ + least_garbage_bytes / 8;
    if (!new_rows_explain_heap()) {
      collect_heap(may_keep_strings && !statement_failed && !rows_have_gone());
    }
  } catch (const std::exception&) {
    collect_at_ += least_garbage_bytes;  // There was no memory to mark with.
  }
  latch.unlock();
}

void Instance::collect_heap(bool keeps_strings) {
  std::size_t marked = 0;
  ++collections_;
  const auto needs_marking = [&](const Type& type) {
    return uses_heap(type.id) &&
           !(keeps_strings && (type.id == TypeId::text || type.id == TypeId::varchar));
  };
  const auto mark_roots = [&](MarkValue mark_value) {
    const auto mark = [&](const Type& type, Word word) {
      ++marked;
      mark_value(type, word);
    };
    for (const ObjectPointer& object : catalog.objects()) {
      const auto* table = object->as<TableDefinition>();
      if (table != nullptr && std::ranges::any_of(table->rows->types(), needs_marking))
        table->rows->mark(mark);
    }
    journal.mark(mark);
    views.mark(mark);
  };
  heap.collect(mark_roots, keeps_strings);
  // The next collection waits for garbage in proportion to the work that this one did.
  live_heap_bytes_ = heap.bytes_used();
  if (!keeps_strings) {
    live_string_bytes_ = heap.strings().bytes_in_use();
    other_bytes_ = memory.used() - std::min(memory.used(), live_heap_bytes_);
  }
  const std::size_t room = memory.limit() - std::min(memory.limit(), memory.used());
  const std::size_t garbage = std::max({least_garbage_bytes, live_heap_bytes_ / 2, marked});
  collect_at_ = live_heap_bytes_ + std::min(garbage, room / 4);
}

}  // namespace kleene::engine::inline database
