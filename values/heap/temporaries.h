// Byte strings that last only while one expression is evaluated. Their words are negative, and
// `Heap::bytes` reads them as it does handles.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "values/memory.h"
#include "values/word.h"

namespace kleene::engine::inline values {

class Temporaries {
 public:
  // It fills `room`, which is aligned, before it takes any memory.
  Temporaries(Memory& memory, std::span<char> room) : memory_(memory), room_(room) {}

  static std::string_view bytes(Word word) {
    return *std::bit_cast<const std::string_view*>(~word);
  }

  // For bytes that outlast this.
  Word refer_to(std::string_view bytes) {
    return ~std::bit_cast<Word>(new (take(view_bytes)) std::string_view(bytes));
  }
  Word copy(std::string_view bytes) {
    char* place = take(bytes.size());
    return refer_to({place, bytes.copy(place, bytes.size())});
  }

 private:
  static constexpr std::size_t view_bytes = sizeof(std::string_view);

  char* take(std::size_t size) {
    constexpr std::size_t least_chunk = 65536;
    size = (size + alignof(std::string_view) - 1) & ~(alignof(std::string_view) - 1);
    if (size > room_.size()) [[unlikely]] {
      room_ = chunks_.emplace_back(memory_, std::max(size, least_chunk));
    }
    return std::exchange(room_, room_.subspan(size)).data();
  }

  Memory& memory_;
  std::span<char> room_;
  std::vector<Buffer<char>> chunks_;
};

}  // namespace kleene::engine::inline values
