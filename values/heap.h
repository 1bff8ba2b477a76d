// Where values that do not fit a word live. A handle is a small, dense integer, so columns of
// handles store in 32 bits and index like integers.
//
// Byte strings and records are interned: equal contents have one handle. Arrays are not, so that
// appending to a path costs no lookup; `key_of` interns one on demand.
//
// Any number of threads may create and read values at once. Values are freed only by `collect`,
// which the database calls between statements.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>

#include "values/function_ref.h"
#include "values/memory.h"
#include "values/type.h"
#include "values/word.h"

namespace kleene::engine {

// Told of each value that must survive a collection. NULLs and inline values may be passed too.
using MarkValue = FunctionRef<void(const Type&, Word)>;

class Heap {
 public:
  explicit Heap(Memory& memory);
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap();

  Memory& memory() const;

  // The handle of a text, or of any other value that is a string of bytes.
  Word intern(std::string_view bytes);
  // Valid until the next collection.
  std::string_view bytes(Word handle) const;

  std::size_t bytes_used() const;

  // Frees every value that `mark_roots` does not mark, directly or through an array or a record.
  // Surviving handles keep their values. No other thread may use the heap meanwhile.
  void collect(FunctionRef<void(MarkValue)> mark_roots);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace kleene::engine
