// Finding a value in an array, which is the cycle check of every path query.
//
// Each node has a 64-bit Bloom filter of its whole array, which settles most searches of a short
// path at once. A long path fills that filter, so it is also cut into blocks, along its jumps, and
// each block gets a filter of its own size when a search first needs it.
#pragma once

#include <cstdint>

#include "values/compare.h"
#include "values/function.h"
#include "values/records/record.h"

namespace kleene::engine::inline values {

// Hashes elements so that equal ones hash alike, whether or not their type is exact. It is for one
// thread.
class ElementHasher {
 public:
  ElementHasher(Heap& heap, const Type& element);

  // False for the types whose keys cost too much to find at each append.
  bool is_faithful() const { return by_key_ || equal_by_word(type_); }
  const Type& type() const { return type_; }

  Word key(Word value) const {
    return by_key_ && packed_shape_bits(value) != own_key_shape_ ? find_key(value) : value;
  }
  std::uint64_t hash(Word value) const { return hash_word(key(value)); }

  static std::uint64_t filter_bits(std::uint64_t hash) {
    return std::uint64_t{1} << (hash >> 58) | std::uint64_t{1} << (hash >> 52 & 63) |
           std::uint64_t{1} << (hash >> 46 & 63);
  }
  std::uint64_t filter_bits_of(Word value) const { return filter_bits(hash(value)); }

 private:
  static Word packed_shape_bits(Word value) { return value >> packed_field_bits; }
  Word find_key(Word value) const;

  Heap& heap_;
  Type type_;
  bool by_key_;
  // The shape of the last packed record that was its own key, as all others of that shape are.
  mutable Word own_key_shape_ = null_word;
};

// Whether some element equals `value`, which is not NULL.
bool array_contains(Heap& heap, const ElementHasher& hasher, Word array, Word value);

// The kernel of `value op ANY (array)`. `test` is given the value and an element, never NULLs.
void any_element(const Call& call, Word* out, FunctionRef<bool(Word, Word)> test);

}  // namespace kleene::engine::inline values
