#include "eval/recursion/round_collector.h"

#include <algorithm>

namespace kleene::engine::inline eval {

RoundCollector::RoundCollector(RelationSource& relations, bool may_collect)
    : relations_(relations),
      heap_(relations.runtime.heap()),
      may_collect_(may_collect && relations.runtime.options.round_collection &&
                   relations.runtime.if_alone) {
  if (may_collect_) due_at_ = heap_.bytes_used() + least_garbage();
}

std::size_t RoundCollector::least_garbage() const {
  constexpr std::size_t bytes_per_row = 512;  // So 2 MB, unless work is split finely.
  return bytes_per_row * relations_.runtime.options.parallel_rows;
}

void RoundCollector::collect(const Table& rows, Sink* reader) {
  struct Unmarkable {};
  std::size_t roots = 0;
  const auto mark_roots = [&](MarkValue mark_value) {
    const auto mark = [&](const Type& type, Word value) {
      ++roots;
      mark_value(type, value);
    };
    rows.mark(mark);
    if (reader != nullptr && !reader->mark(mark)) throw Unmarkable();
  };
  try {
    relations_.runtime.if_alone([&](std::uint64_t statements) {
      const Circumstances now{statements, heap_.hidden_keys(), relations_.lasting_relations};
      if (old_ && now == circumstances_) return heap_.collect_young(*old_, mark_roots);
      old_ = heap_.end_generation();
      circumstances_ = now;
    });
  } catch (const Unmarkable&) {
    may_collect_ = false;
  }
  // The next collection waits for garbage in proportion to the work that it will do.
  const std::size_t live = heap_.bytes_used();
  const Memory& memory = heap_.memory();
  const std::size_t room = memory.limit() - std::min(memory.limit(), memory.used());
  due_at_ = live + std::max({std::min(least_garbage(), room / 2), std::min(live / 2, room / 2),
                             live / 8, 8 * roots});
}

}  // namespace kleene::engine::inline eval
