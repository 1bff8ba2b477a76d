#include "values/heap/array_store.h"

#include <fmt/core.h>

#include <mutex>

#include "values/error.h"

namespace kleene::engine::inline values {

void check_array_size(std::size_t elements) {
  if (elements <= most_array_elements) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("array size exceeds the maximum allowed ({})", most_array_elements));
}

ArrayStore::ArrayStore(Memory& memory, std::size_t lanes)
    : nodes_(memory), memory_(memory), interned_(memory, nodes_, lanes) {
  std::array<Handle, root_count> roots;
  nodes_.allocate(roots);
  for (const Handle root : roots) nodes_[root] = {};
}

Handle ArrayStore::intern(Handle parent, ArrayChange change) {
  const auto matches = [&](Handle handle) {
    const ArrayNode& node = nodes_[handle];
    return node.parent == parent && node.element == change.element && node.kind == change.kind;
  };
  const auto hash = static_cast<std::uint32_t>(hash_word(change.element, hash_word(parent)));
  return HandleSet::Access(interned_).find_or_add(hash, matches,
                                                  [&](Handle node) { link(node, parent, change); });
}

Handle ArrayStore::ancestor(Handle node, std::size_t length) const {
  while (nodes_[node].length > length) {
    const ArrayNode& here = nodes_[node];
    node = jump_length(here.length) >= length ? here.jump : here.parent;
  }
  return node;
}

std::span<const std::uint64_t> ArrayStore::summary(
    Handle node, std::size_t words, FunctionRef<void(std::span<std::uint64_t>)> fill) {
  {
    const std::shared_lock lock(summaries_mutex_);
    const auto found = summaries_.find(node);
    if (found != summaries_.end()) return found->second;
  }
  Buffer<std::uint64_t> made(memory_);
  made.assign(words, 0);
  fill(made);
  const std::lock_guard lock(summaries_mutex_);
  return summaries_.try_emplace(node, std::move(made)).first->second;
}

void ArrayStore::sweep(const Marks& live) {
  summaries_.clear();
  const std::size_t first_with_key = interned_.is_unused() ? live.size() : root_count;
  for (std::size_t node = live.next(first_with_key, true); node < live.size();
       node = live.next(node + 1, true)) {
    // An old node that was never filled in counts as live, and may hold anything.
    const std::size_t key = nodes_[node].key & ~key_by_value_flag;
    if (key >= live.size() || !live[key]) nodes_[node].key = 0;
  }
  interned_.sweep(live);
  nodes_.sweep(live);
}

}  // namespace kleene::engine::inline values
