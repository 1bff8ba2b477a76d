// Frees, while a recursion runs, the values that it made and that only its old rounds held.
//
// This is a generational collection. Whatever existed before is old and stays, so the only roots
// are the recursion's own rows and its reader. If anything else may have taken a young value
// (another statement, an index, a relation computed meanwhile), they all become old.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "eval/stores/relation_source.h"

namespace kleene::engine::inline eval {

class RoundCollector {
 public:
  // It is never due unless `may_collect`.
  RoundCollector(RelationSource& relations, bool may_collect);

  bool may_collect() const { return may_collect_; }
  // Any thread may ask.
  bool is_due() const { return may_collect_ && heap_.bytes_used() >= due_at_; }

  // No rule may be running. `reader` may be null.
  void collect(const Table& rows, Sink* reader);

 private:
  // What must not change while values are young.
  struct Circumstances {
    std::uint64_t statements = 0;
    std::size_t hidden_keys = 0;
    std::size_t lasting_relations = 0;

    bool operator==(const Circumstances&) const = default;
  };

  std::size_t least_garbage() const;

  RelationSource& relations_;
  Heap& heap_;
  bool may_collect_;
  std::size_t due_at_ = 0;  // In bytes of the heap.
  std::optional<Heap::Generation> old_;
  Circumstances circumstances_;
};

}  // namespace kleene::engine::inline eval
