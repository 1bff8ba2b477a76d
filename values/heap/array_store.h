// The nodes that arrays are made of. An array is its last change: a node that adds one element to
// its parent. So the paths of a recursion share their prefixes, and extending one takes constant
// time, with no lock and no lookup.
#pragma once

#include <cstddef>
#include <cstdint>
#include <shared_mutex>
#include <span>
#include <unordered_map>

#include <utility>
#include "values/function_ref.h"
#include "values/heap/handle_set.h"
#include "values/heap/slots.h"
#include "values/word.h"

namespace kleene::engine::inline values {

enum class NodeKind : std::uint8_t {
  append,
  prepend,
  reshape,  // Gives its parent dimensions; `element` is their handle. It is never a parent itself.
};

struct ArrayNode {
  Word element;
  std::uint64_t filter;  // The union of the filter bits of all the array's elements.
  Handle parent;
  Handle jump;                // The ancestor of length `jump_length(length)`.
  std::uint32_t length : 28;  // With no bit to spare, the fields are stored without being read.
  NodeKind kind : 2;
  bool has_prepends : 1;
  bool has_nulls : 1;
  std::uint32_t key;  // A cache for `key_of`, or 0. Threads access it atomically.

  // Whether appending alone built the array, so that its ancestors are its prefixes.
  bool is_path() const { return kind == NodeKind::append && !has_prepends; }
};
static_assert(sizeof(ArrayNode) == 32);

// What a node adds to its parent.
struct ArrayChange {
  NodeKind kind;
  Word element;
  std::uint64_t filter_bits;
};

inline constexpr std::size_t most_array_elements = (std::size_t{1} << 27) - 1;

// Raises 54000 for an array of more than `most_array_elements`.
void check_array_size(std::size_t elements);

class ArrayStore {
 public:
  // The first nodes are empty arrays, and are never freed.
  static constexpr Handle root_count = 32;
  static constexpr std::size_t jump_stride = 32;

  ArrayStore(Memory& memory, std::size_t lanes);

  ArrayNode& operator[](std::size_t node) const { return nodes_[node]; }

  // Takes nodes for `link` to fill in. Any left over are garbage.
  void allocate(std::span<Handle> out) { nodes_.allocate(out); }

  void link(Handle node, Handle parent, ArrayChange change) {
    const ArrayNode& base = nodes_[parent];
    const std::uint32_t length = base.length + (change.kind == NodeKind::reshape ? 0 : 1);
    nodes_[node] = ArrayNode{
        .element = change.element,
        .filter = base.filter | change.filter_bits,
        .parent = parent,
        .jump = jump_for(length, parent, base.length % jump_stride == 0 ? parent : base.jump),
        .length = length,
        .kind = change.kind,
        .has_prepends = base.has_prepends || change.kind == NodeKind::prepend,
        .has_nulls = base.has_nulls || change.element == null_word,
        .key = 0};
  }
  // Appends one element with each of `nodes`. No node has to wait for its parent to be stored.
  template <typename FilterBits>
  void link_all(Handle parent, std::span<const Handle> nodes, const Word* elements,
                const FilterBits& filter_bits_of) {
    const ArrayNode& base = nodes_[parent];
    const bool has_prepends = base.has_prepends;
    bool has_nulls = base.has_nulls;
    std::uint64_t filter = base.filter;
    std::uint32_t length = base.length;
    Handle jump = base.jump;
    for (const Handle node : nodes) {
      const Word element = *elements++;
      filter |= filter_bits_of(element);
      has_nulls = has_nulls || element == null_word;
      if (length++ % jump_stride == 0) jump = parent;
      jump = jump_for(length, parent, jump);
      ArrayNode& made = nodes_[node];
      made.element = element;
      made.filter = filter;
      made.parent = std::exchange(parent, node);
      made.jump = jump;
      made.length = length;
      made.kind = NodeKind::append;
      made.has_prepends = has_prepends;
      made.has_nulls = has_nulls;
      made.key = 0;
    }
  }

  // Visits `count` nodes, from this one up through its ancestors. Nodes that were made together lie
  // together, and the processor can run ahead through those.
  template <typename Visit>
  void walk(Handle node, std::size_t count, const Visit& visit) const {
    while (count > 0) {
      const ArrayNode* here = &nodes_[node];
      for (std::size_t near = nodes_.neighbours_before(node);; --near, --here) {
        visit(*here);
        if (--count == 0 || near == 0 || here->parent != --node) break;
      }
      node = here->parent;
    }
  }

  // The one interned node that makes this change to `parent`.
  Handle intern(Handle parent, ArrayChange change);

  // A node jumps back to the last multiple of the stride. From there on, jumps clear the lowest bit
  // of the length, as in a Fenwick tree.
  static std::size_t jump_length(std::size_t length) {
    return length % jump_stride != 0 ? length - length % jump_stride : length & (length - 1);
  }

  // `node` or its ancestor, whichever has this length.
  Handle ancestor(Handle node, std::size_t length) const;

  // Words that describe the elements which `node` jumps over. They start as zeros, `fill` sets them
  // on first use, and they last until the next collection.
  std::span<const std::uint64_t> summary(Handle node, std::size_t words,
                                         FunctionRef<void(std::span<std::uint64_t>)> fill);

  std::size_t end() const { return nodes_.end(); }
  std::size_t bytes_in_use() const { return nodes_.bytes_in_use(); }

  // Marks the nodes that exist. No other thread may use the store meanwhile.
  Marks end_generation() {
    interned_.drop_stock();
    return nodes_.in_use();
  }

  // Frees the nodes that are not marked. No other thread may use the store meanwhile.
  void sweep(const Marks& live);

 private:
  // `near` is the last ancestor whose length is a multiple of the stride.
  Handle jump_for(std::size_t length, Handle parent, Handle near) const {
    if (length % jump_stride != 0) [[likely]]
      return near;
    check_array_size(length);
    return ancestor(parent, jump_length(length));
  }

  Slots<ArrayNode> nodes_;
  Memory& memory_;
  HandleSet interned_;
  std::shared_mutex summaries_mutex_;
  std::unordered_map<Handle, Buffer<std::uint64_t>> summaries_;
};

// In `ArrayNode::key`: the key treats elements that are equal, such as 1.0 and 1.00, as the same.
inline constexpr std::uint32_t key_by_value_flag = std::uint32_t{1} << 31;

}  // namespace kleene::engine::inline values
