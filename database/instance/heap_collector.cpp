#include "database/instance/heap_collector.h"

#include <algorithm>

namespace kleene::engine::inline database {
namespace {

constexpr std::size_t least_garbage_bytes = std::size_t{4} << 20;

}  // namespace

HeapCollector::HeapCollector(Instance& instance)
    : memory_(instance.memory),
      heap_(instance.heap),
      catalog_(instance.catalog),
      collect_at_(least_garbage_bytes) {}

void HeapCollector::leave(HeapGate::User& user, bool statement_failed, MarkOthers mark_others) {
  if (!user.is_inside()) return;
  const std::optional<HeapGate::Clock::duration> delay = delay_under_pressure();
  const bool has_grown = is_due(statement_failed);
  const bool was_draining = gate.is_draining();
  if (!delay) gate.stop_draining();
  user.leave();
  if (!has_grown && !(delay && was_draining)) return;
  if (gate.try_alone([&] { collect(statement_failed, mark_others); })) return;
  if (has_grown) postpone();
  if (delay) gate.drain(*delay);
}

// Nothing while the values made since the last collection are no great burden.
std::optional<HeapGate::Clock::duration> HeapCollector::delay_under_pressure() const {
  using std::chrono::microseconds;
  const std::size_t bytes = heap_.bytes_used();
  const std::size_t unknown = bytes - std::min(bytes, explained_bytes_);
  if (unknown < least_garbage_bytes) return std::nullopt;
  const double share = static_cast<double>(unknown) / std::max<std::size_t>(room(), 1);
  if (share > 1) return microseconds(static_cast<int>(std::min(1e6, 2e4 * share * share)));
  const bool is_much =
      share > 0.5 || unknown > std::max(16 * least_garbage_bytes, explained_bytes_);
  return is_much ? std::optional(microseconds(0)) : std::nullopt;
}

bool HeapCollector::is_due(bool statement_failed) const {
  const std::size_t bytes = heap_.bytes_used();
  if (bytes > collect_at_) return true;
  if (statement_failed) return bytes > live_heap_bytes_ + memory_.limit() / 16;
  return rows_have_gone();
}

bool HeapCollector::rows_have_gone() const {
  const std::size_t bytes = heap_.bytes_used();
  return bytes > least_garbage_bytes && memory_.used() < bytes + other_bytes_ / 4;
}

// New rows bring new values, which are no garbage. So a load is not followed by a collection.
bool HeapCollector::new_rows_explain_heap() {
  constexpr std::size_t bytes_per_value = 32;
  std::size_t values = 0;
  for (const ObjectPointer& object : catalog_.objects()) {
    const auto* table = object->as<TableDefinition>();
    if (table == nullptr) continue;
    values +=
        table->rows->size() * std::ranges::count_if(table->rows->types(), uses_heap, &Type::id);
  }
  const std::size_t added = values - std::min(values, stored_values_);
  stored_values_ = values;
  const std::size_t bytes = heap_.bytes_used();
  if (bytes <= collect_at_ || bytes - collect_at_ > added * bytes_per_value || bytes > room() / 4)
    return false;
  collect_at_ = bytes + least_garbage_bytes;
  live_string_bytes_ = heap_.strings().bytes_in_use();
  return true;
}

void HeapCollector::postpone() { collect_at_ += least_garbage_bytes; }

void HeapCollector::collect(bool statement_failed, MarkOthers mark_others) {
  try {
    // A query over loaded texts often leaves only arrays and records behind.
    // Old texts die too, so every fourth collection takes in everything.
    const bool may_keep_strings =
        collections_ % 4 != 3 &&
        heap_.strings().bytes_in_use() < live_string_bytes_ + least_garbage_bytes / 8;
    if (!new_rows_explain_heap()) {
      mark_and_sweep(may_keep_strings && !statement_failed && !rows_have_gone(), mark_others);
    }
  } catch (const std::exception&) {
    postpone();  // There was no memory to mark with.
  }
  explained_bytes_ = heap_.bytes_used();
}

void HeapCollector::mark_and_sweep(bool keeps_strings, MarkOthers mark_others) {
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
    for (const ObjectPointer& object : catalog_.objects()) {
      const auto* table = object->as<TableDefinition>();
      if (table != nullptr && std::ranges::any_of(table->rows->types(), needs_marking))
        table->rows->mark(mark);
    }
    mark_others(mark);
  };
  heap_.collect(mark_roots, keeps_strings);
  // The next collection waits for garbage in proportion to the work that this one did.
  live_heap_bytes_ = heap_.bytes_used();
  if (!keeps_strings) {
    live_string_bytes_ = heap_.strings().bytes_in_use();
    other_bytes_ = memory_.used() - std::min(memory_.used(), live_heap_bytes_);
  }
  const std::size_t garbage = std::max({least_garbage_bytes, live_heap_bytes_ / 2, marked});
  collect_at_ = live_heap_bytes_ + std::min(garbage, room() / 4);
}

}  // namespace kleene::engine::inline database
