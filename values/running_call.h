// Lets the code deep inside a function or a parser honour its statement's timeout and memory limit.
// One value or text can take long to work on, and what walks it has no Context to ask.
#pragma once

#include <cstddef>
#include <string>

namespace kleene::engine::inline values {

struct Context;

// While one lives, the functions below apply to its statement on this thread. At other times they
// do nothing, so that code which must not fail can share what functions use.
class RunningCall {
 public:
  explicit RunningCall(const Context& context);
  RunningCall(const RunningCall&) = delete;
  RunningCall& operator=(const RunningCall&) = delete;
  ~RunningCall();

 private:
  const Context* outer_;
};

// A step is about the work of reading a byte. Every so many, this checks for an interrupt.
void count_work(std::size_t steps);

// For hot loops: it costs nothing unless the steps are many.
inline void count_large_work(std::size_t steps) {
  if (steps >= 256) [[unlikely]]
    count_work(steps);
}

// Raises 53200 unless a temporary of this size would fit.
void require_room(std::size_t bytes);

// The same, but a small temporary always passes: a database that is at its limit must still be able
// to read the statement that frees memory.
inline void require_room_if_large(std::size_t bytes) {
  if (bytes >= std::size_t{1} << 20) [[unlikely]]
    require_room(bytes);
}

// Call it before `text` grows by `more`. It allows for the copy that goes into the heap.
inline void require_room_to_grow(const std::string& text, std::size_t more) {
  if (text.size() + more >= std::size_t{1} << 20) [[unlikely]]
    require_room(2 * (text.size() + more));
}

}  // namespace kleene::engine::inline values
