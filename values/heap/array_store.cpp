#include "values/heap/array_store.h"

#include <fmt/core.h>

#include <mutex>

#include "values/error.h"
#include "values/heap/handle_set.h"

namespace kleene::engine {

void check_array_size(std::size_t elements) {
  if (elements <= most_array_elements) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("array size exceeds the maximum allowed ({})", most_array_elements));
}

struct alignas(64) ArrayStore::Shard {
  explicit Shard(Memory& memory) : nodes(memory) {}

  std::mutex mutex;
  HandleSet nodes;
};

ArrayStore::ArrayStore(Memory& memory) : nodes_(memory), memory_(memory) {
  for (auto& shard : shards_) shard = std::make_unique<Shard>(memory);
  std::array<Handle, root_count> roots;
  nodes_.allocate(roots);
  for (const Handle root : roots) nodes_[root] = {};
}

ArrayStore::~ArrayStore() = default;

Handle ArrayStore::intern(Handle parent, ArrayChange change) {
  const auto matches = [&](Handle handle) {
    const ArrayNode& node = nodes_[handle];
    return node.parent == parent && node.element == change.element && node.kind == change.kind;
  };
  const auto create = [&] {
    Handle node = 0;
    nodes_.allocate({&node, 1});
    link(node, parent, change);
    return node;
  };
  const std::uint64_t hash = hash_word(change.element, hash_word(parent));
  Shard& shard = *shards_[(hash >> 32) % shards_.size()];
  const std::lock_guard lock(shard.mutex);
  return shard.nodes.find_or_add(static_cast<std::uint32_t>(hash), matches, create);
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
  for (std::size_t node = root_count; node < live.size(); ++node) {
    if (live[node] && !live[nodes_[node].key & ~key_by_value_flag]) nodes_[node].key = 0;
  }
  for (const auto& shard : shards_) shard->nodes.sweep(live);
  nodes_.sweep(live);
}

}  // namespace kleene::engine
