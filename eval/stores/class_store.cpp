#include "eval/stores/class_store.h"

#include <algorithm>
#include <array>
#include "values/compare.h"

namespace kleene::engine::inline eval {

ClassStore::ClassStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime, {.staged_width = 2, .ignores_duplicates = true}),
      ids_(runtime.memory(), 1),
      members_(runtime.memory()),
      spellings_(runtime.memory()),
      moved_(runtime.memory()) {}

void ClassStore::take(Batch rows, std::size_t /*worker*/) {
  // Members are numbered row by row, so that the size of a batch does not show in their order.
  std::array<Word, 2 * batch_capacity> keys;
  std::array<std::uint32_t, 2 * batch_capacity> ids;
  const Type& type = table_->types()[0];
  const auto word_at = [&](std::size_t i) { return rows.columns[i % 2][i / 2]; };
  for (std::size_t i = 0; i < 2 * rows.size; ++i)
    keys[i] = key_of(runtime_.heap(), type, word_at(i));
  for (const std::size_t first : {std::size_t{0}, rows.size}) {
    const Word* const half = &keys[first];
    ids_.insert({&half, rows.size}, &ids[first]);
  }
  for (std::size_t i = 0; i < 2 * rows.size; ++i) {
    if (ids[i] == members_.size()) {
      members_.push_back({.leader = ids[i], .next = ids[i]});
      spellings_.push_back(word_at(i));
      moved_.push_back(ids[i]);
    }
    __builtin_prefetch(&members_[ids[i]]);
  }
  for (std::size_t i = 0; i < 2 * rows.size; ++i)
    __builtin_prefetch(&members_[members_[ids[i]].leader]);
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
  std::array<Word, batch_capacity> members;
  std::array<Word, batch_capacity> leaders;
  const std::array<const Word*, 2> columns{members.data(), leaders.data()};
  for (std::size_t first = 0; first < moved_.size(); first += batch_capacity) {
    const std::size_t count = std::min(batch_capacity, moved_.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      Member& member = members_[moved_[first + i]];
      if (member.row != no_row) table_->remove(member.row);
      member.row = table_->end() + i;
      member.is_moved = false;
      members[i] = spellings_[moved_[first + i]];
      leaders[i] = spellings_[member.leader];
    }
    table_->append({columns.data(), count});
  }
  moved_.clear();
}

void ClassStore::forget_rows() {
  ids_.clear();
  members_.recycle();
  spellings_.recycle();
  moved_.recycle();
}

}  // namespace kleene::engine::inline eval
