#include "eval/stores/class_store.h"

#include <array>

namespace kleene::engine::inline eval {

ClassStore::ClassStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime, {.staged_width = 2, .ignores_duplicates = true}),
      ids_(runtime.memory(), 1),
      members_(runtime.memory()),
      moved_(runtime.memory()) {}

void ClassStore::take(Batch rows, std::size_t /*worker*/) {
  // Members are numbered row by row, so that the size of a batch does not show in their order.
  std::array<Word, 2 * batch_capacity> words;
  std::array<std::uint32_t, 2 * batch_capacity> ids;
  for (std::size_t i = 0; i < 2 * rows.size; ++i) words[i] = rows.columns[i % 2][i / 2];
  for (const std::size_t first : {std::size_t{0}, rows.size}) {
    const Word* const half = &words[first];
    ids_.insert({&half, rows.size}, &ids[first]);
  }
  for (std::uint32_t id = members_.size(); id < ids_.size(); ++id) {
    members_.push_back({.leader = id, .next = id});
    moved_.push_back(id);
  }
  for (std::size_t i = 0; i < rows.size; ++i) {
    join(members_[ids[2 * i]].leader, members_[ids[2 * i + 1]].leader);
  }
}

void ClassStore::join(std::uint32_t one, std::uint32_t other) {
  if (one == other) return;
  if (members_[one].class_size < members_[other].class_size) std::swap(one, other);
  for (std::uint32_t id = other; members_[id].leader != one; id = members_[id].next) {
    members_[id].leader = one;
    if (!std::exchange(members_[id].is_moved, true)) moved_.push_back(id);
  }
  members_[one].class_size += members_[other].class_size;
  std::swap(members_[one].next, members_[other].next);
}

void ClassStore::release() {
  for (const std::uint32_t id : moved_) {
    Member& member = members_[id];
    if (member.row != no_row) table_->remove(member.row);
    member.row = table_->end();
    member.is_moved = false;
    table_->append_row(std::array{ids_.at(id, 0), ids_.at(member.leader, 0)});
  }
  moved_.clear();
}

void ClassStore::forget_rows() {
  ids_.clear();
  members_.recycle();
  moved_.recycle();
}

}  // namespace kleene::engine::inline eval
