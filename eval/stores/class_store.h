// Keeps an equivalence as a union-find, with one row (member, leader) per member. When two classes
// join, the members of the smaller get new rows, so each gets a logarithmic number in all.
#pragma once

#include "eval/stores/store.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class ClassStore final : public Store {
 public:
  ClassStore(const Relation& relation, Runtime& runtime);

  void take(Batch rows, std::size_t worker) override;

 private:
  static constexpr RowId no_row = ~RowId{0};

  struct Member {
    std::uint32_t leader;
    std::uint32_t next;  // Round its class.
    std::uint32_t class_size = 1;
    RowId row = no_row;
    bool is_moved = true;
  };

  void release() override;
  void forget_rows() override;
  void join(std::uint32_t one, std::uint32_t other);

  KeyMap ids_;
  Buffer<Member> members_;
  Buffer<Word> spellings_;       // Each member as it first came. `ids_` has its `key_of`.
  Buffer<std::uint32_t> moved_;  // Members that need a new row.
};

}  // namespace kleene::engine::inline eval
