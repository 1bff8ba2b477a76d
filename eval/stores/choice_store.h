// Keeps each row that agrees with no earlier one on any of the relation's choice keys.
#pragma once

#include <vector>

#include "eval/stores/store.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class ChoiceStore final : public Store {
 public:
  ChoiceStore(const Relation& relation, Runtime& runtime);

  void take(Batch rows, std::size_t worker) override;

 private:
  struct Domain {
    std::vector<ColumnId> columns;
    KeyMap keys;
    Buffer<bool> is_taken;  // By key.
  };

  void forget_rows() override;

  std::vector<Domain> domains_;
};

}  // namespace kleene::engine::inline eval
