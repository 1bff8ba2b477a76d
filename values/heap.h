// Where values that do not fit a word live. A handle is a small, dense integer, so columns of
// handles store in 32 bits and index like integers.
//
// Byte strings and records are interned: equal contents have one handle. Arrays are not, so that
// appending to a path costs no lookup; `key_of` interns one on demand.
//
// Any number of threads may create and read values at once. Values are freed only by the
// database between statements, and by a long recursion between its rounds.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include "values/function_ref.h"
#include "values/heap/intern_pool.h"
#include "values/heap/temporaries.h"
#include "values/memory.h"
#include "values/type.h"
#include "values/word.h"

namespace kleene::engine::inline values {

// Told of each value that must survive a collection. NULLs and inline values may be passed too.
using MarkValue = FunctionRef<void(const Type&, Word)>;

class ArrayStore;

class Heap {
 public:
  explicit Heap(Memory& memory);
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap();

  Memory& memory() const { return memory_; }

  // The handle of a text, or of any other value that is a string of bytes.
  Word intern(std::string_view bytes) { return strings_.intern(bytes); }
  // The same for many at once, which is several times as fast. It says how many were new.
  std::size_t intern(std::span<const std::string_view> strings, Word* out) {
    return strings_.intern(strings, out);
  }
  // Gives each a new handle, which `intern` never finds. Only their bytes may be compared.
  void add_unshared(std::span<const std::string_view> strings, Word* out) {
    strings_.add_unshared(strings, out);
  }
  // Valid until the next collection.
  [[gnu::always_inline]] std::string_view bytes(Word handle) const {
    return handle < 0 ? Temporaries::bytes(handle) : strings_[handle];
  }

  // About how much the values take, garbage included. It is cheap, and any thread may ask.
  std::size_t bytes_used() const;

  // Frees every value that `mark_roots` does not mark, directly or through an array or a record.
  // Surviving handles keep their values. No other thread may use the heap meanwhile.
  // With `keeps_strings`, no byte string is freed, so texts need no marking.
  void collect(FunctionRef<void(MarkValue)> mark_roots, bool keeps_strings = false);

  // The values that exist at some moment. Those made later are young.
  struct Generation {
    Marks strings;
    Marks records;
    Marks arrays;
    std::size_t string_bytes = 0;
  };
  // Like `collect`, these need the heap to themselves. The second frees only young values, so only
  // what may hold one needs marking. No collection of the first kind may come between them.
  Generation end_generation();
  void collect_young(const Generation& old, FunctionRef<void(MarkValue)> mark_roots);

  // How many collections of either kind there have been.
  std::size_t collections() const { return collections_; }

  // Whatever keeps `key_of` words that `collect_young` would not mark, as an index does, calls this
  // when it adds some.
  void note_hidden_keys() { ++hidden_keys_; }
  std::size_t hidden_keys() const { return hidden_keys_; }

  // What values/arrays and values/records build on.
  ArrayStore& arrays() { return *arrays_; }
  const ArrayStore& arrays() const { return *arrays_; }
  const InternPool& strings() const { return strings_; }
  InternPool& records() { return records_; }
  const InternPool& records() const { return records_; }
  InternPool& shapes() { return shapes_; }
  const InternPool& shapes() const { return shapes_; }

 private:
  Memory& memory_;
  std::unique_ptr<ArrayStore> arrays_;
  InternPool strings_;
  InternPool records_;
  InternPool shapes_;
  std::atomic<std::size_t> hidden_keys_ = 0;
  std::size_t collections_ = 0;
};

}  // namespace kleene::engine::inline values
