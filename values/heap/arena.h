// Storage for byte strings, each owned by a handle, that closes its gaps in place. It is not
// thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "values/function_ref.h"
#include "values/heap/slots.h"
#include "values/memory.h"

namespace kleene::engine::inline values {

class alignas(64) Arena {
 public:
  explicit Arena(Memory& memory) : memory_(memory) {}

  // Returns the copy's address.
  const char* add(Handle owner, std::string_view bytes);

  std::size_t bytes_in_use() const { return bytes_in_use_; }

  // Keeps the strings of marked owners, and reports where those that it moves have gone.
  void sweep(const Marks& live, FunctionRef<void(Handle, const char*)> moved);

 private:
  struct Header {
    Handle owner;
    std::uint32_t size;
  };

  static Header header_at(const char* place);
  Buffer<char>& chunk_with_room(std::size_t bytes);

  Memory& memory_;
  std::vector<Buffer<char>> chunks_;  // Each is a run of strings, with a header before each.
  std::vector<Buffer<char>> large_;   // The same, with one string each.
  std::size_t bytes_in_use_ = 0;
};

}  // namespace kleene::engine::inline values
