#include "values/heap/arena.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t least_chunk = 256;
constexpr std::size_t most_chunk = std::size_t{2} << 20;
constexpr std::size_t least_large = most_chunk / 32;

}  // namespace

Arena::Header Arena::header_at(const char* place) {
  Header header;
  std::memcpy(&header, place, sizeof header);
  return header;
}

Buffer<char>& Arena::chunk_with_room(std::size_t bytes) {
  const bool is_large = bytes >= least_large;
  if (!is_large && !chunks_.empty() && chunks_.back().size() + bytes <= chunks_.back().capacity()) {
    return chunks_.back();
  }
  std::size_t capacity = std::max(bytes_in_use_ / 4, least_chunk);
  if (capacity >= most_chunk / 2) capacity = most_chunk;
  Buffer<char> chunk(memory_);
  chunk.reserve(is_large ? bytes : std::max(capacity, bytes));
  return (is_large ? large_ : chunks_).emplace_back(std::move(chunk));
}

const char* Arena::add(Handle owner, std::string_view bytes) {
  const Header header{owner, static_cast<std::uint32_t>(bytes.size())};
  const std::size_t extent = sizeof header + bytes.size();
  char* place = chunk_with_room(extent).extend(extent);
  std::memcpy(place, &header, sizeof header);
  std::memcpy(place + sizeof header, bytes.data(), bytes.size());
  bytes_in_use_ += extent;
  return place + sizeof header;
}

void Arena::sweep(const Marks& live, FunctionRef<void(Handle, const char*)> moved) {
  std::erase_if(large_,
                [&](const Buffer<char>& one) { return !live[header_at(one.data()).owner]; });
  bytes_in_use_ = 0;
  for (const Buffer<char>& one : large_) bytes_in_use_ += one.size();

  // Survivors slide towards the first chunk. At worst a string stays in its own, where it fits.
  std::size_t target = 0;
  for (Buffer<char>& chunk : chunks_) {
    const char* const end = chunk.end();
    chunk.clear();
    for (const char* next = chunk.data(); next != end;) {
      const Header header = header_at(next);
      const std::size_t extent = sizeof header + header.size;
      const char* const source = std::exchange(next, next + extent);
      if (!live[header.owner]) continue;
      while (chunks_[target].size() + extent > chunks_[target].capacity()) ++target;
      char* place = chunks_[target].extend(extent);
      bytes_in_use_ += extent;
      if (place == source) continue;
      std::memmove(place, source, extent);
      moved(header.owner, place + sizeof header);
    }
  }
  std::erase_if(chunks_, [](const Buffer<char>& chunk) { return chunk.empty(); });
}

}  // namespace kleene::engine::inline values
