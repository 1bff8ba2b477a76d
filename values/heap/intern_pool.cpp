#include "values/heap/intern_pool.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "values/error.h"
#include "values/heap/arena.h"
#include "values/heap/handle_set.h"

namespace kleene::engine::inline values {
namespace {

template <typename Number>
std::uint64_t load_number(const char* bytes) {
  Number number = 0;
  std::memcpy(&number, bytes, sizeof number);
  return number;
}

// Up to eight bytes as a number, the first lowest. It reads no others.
std::uint64_t load_bytes(std::string_view text) {
  static_assert(std::endian::native == std::endian::little);
  const std::size_t size = text.size();
  const char* const bytes = text.data();
  if (size >= 4) {
    return load_number<std::uint32_t>(bytes) | load_number<std::uint32_t>(bytes + size - 4)
                                                   << 8 * (size - 4);
  }
  if (size == 0) return 0;
  const auto byte = [&](std::size_t i) { return load_number<std::uint8_t>(bytes + i) << 8 * i; };
  return byte(0) | byte(size / 2) | byte(size - 1);
}

// Both ends, since even a short string may cross into a second cache line.
void prefetch_bytes(std::string_view bytes) {
  __builtin_prefetch(bytes.data());
  __builtin_prefetch(bytes.data() + std::min<std::size_t>(bytes.size(), 64));
}

void refuse_if_too_large(std::size_t bytes) {
  if (bytes <= most_value_bytes) return;
  throw Error(sqlstate::program_limit_exceeded, "requested length too large")
      .with_detail(fmt::format("A value holds at most {} bytes.", most_value_bytes));
}

}  // namespace

// While a value is interned, the text that it was built in is there too.
void check_value_size(const Memory& memory, std::size_t bytes) {
  refuse_if_too_large(bytes);
  memory.require(2 * bytes);
}

struct InternPool::Search {
  Search(Memory& memory, SlotSpace& slots, std::size_t lanes) : handles(memory, slots, lanes) {
    arenas.reserve(lanes);
    while (arenas.size() < lanes) arenas.emplace_back(memory);
  }

  HandleSet handles;
  std::vector<Arena> arenas;  // By lane.
};

class InternPool::Finder {
 public:
  // A short string is hashed and compared as the two words of its Entry.
  struct Sought {
    std::array<std::uint64_t, 2> words;
    std::uint32_t hash;
  };

  explicit Finder(InternPool& pool) : pool_(pool), set_(pool.search_->handles) {}
  Finder(const Finder&) = delete;
  Finder& operator=(const Finder&) = delete;
  ~Finder() {
    if (arena_bytes_ > 0) pool_.arena_bytes_.fetch_add(arena_bytes_, std::memory_order_relaxed);
  }

  static bool is_short(std::string_view bytes) { return bytes.size() <= sizeof(Entry::content); }

  static Sought sought(std::string_view bytes) {
    const std::size_t size = bytes.size();
    if (!is_short(bytes)) return {{}, static_cast<std::uint32_t>(XXH3_64bits(bytes.data(), size))};
    const std::uint64_t head = size | load_bytes(bytes.substr(0, 4)) << 32;
    const std::uint64_t tail =
        size >= 8  ? load_number<std::uint64_t>(bytes.data() + size - 8) >> 8 * (12 - size)
        : size > 4 ? load_bytes(bytes.substr(4))
                   : 0;
    const std::uint64_t seed = hash_word(static_cast<Word>(head));
    return {{head, tail}, static_cast<std::uint32_t>(hash_word(static_cast<Word>(tail), seed))};
  }

  Handle find_or_add(std::string_view bytes, const Sought& key) {
    const auto matches = [&](Handle handle) {
      return is_short(bytes) ? holds(handle, key) : pool_[handle] == bytes;
    };
    return set_.find_or_add(key.hash, matches, [&](Handle handle) {
      is_short(bytes) ? fill_short(handle, key) : fill_long(handle, bytes);
    });
  }

  void add_all(std::span<const std::string_view> strings, Word* out) {
    std::array<Handle, most_together> handles;
    pool_.entries_.allocate(std::span(handles).first(strings.size()));
    for (std::size_t i = 0; i < strings.size(); ++i) {
      is_short(strings[i]) ? fill_short(handles[i], sought(strings[i]))
                           : fill_long(handles[i], strings[i]);
      out[i] = handles[i];
    }
  }

  std::size_t added() const { return added_; }

  // Each pass fetches what the next will read, so that the cache misses overlap.
  void find_or_add_all(std::span<const std::string_view> strings, Word* out) {
    std::array<Sought, most_together> keys;
    bool has_long = false;
    for (std::size_t i = 0; i < strings.size(); ++i) {
      keys[i] = sought(strings[i]);
      has_long |= !is_short(strings[i]);
      set_.prefetch(keys[i].hash);
    }
    for (std::size_t i = 0; i < strings.size(); ++i) {
      out[i] = set_.first_with(keys[i].hash);
      if (out[i] != null_word) __builtin_prefetch(&pool_.entries_[out[i]]);
    }
    for (std::size_t i = 0; has_long && i < strings.size(); ++i) {
      if (out[i] != null_word) prefetch_bytes(pool_[out[i]]);
    }
    for (std::size_t i = 0; i < strings.size(); ++i) {
      if (out[i] != null_word && is_short(strings[i]) && holds(out[i], keys[i])) continue;
      out[i] = find_or_add(strings[i], keys[i]);
    }
  }

  static constexpr std::size_t most_together = 256;

 private:
  bool holds(Handle handle, const Sought& key) const {
    const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(pool_.entries_[handle]);
    return words[0] == key.words[0] && words[1] == key.words[1];
  }

  // The words are stored one by one: reading them back as one would wait for both.
  void fill_short(Handle handle, const Sought& key) {
    ++added_;
    auto* const place = reinterpret_cast<char*>(&pool_.entries_[handle]);
    std::memcpy(place, key.words.data(), sizeof key.words[0]);
    std::memcpy(place + sizeof key.words[0], &key.words[1], sizeof key.words[1]);
  }

  void fill_long(Handle handle, std::string_view bytes) {
    ++added_;
    refuse_if_too_large(bytes.size());
    Entry& entry = pool_.entries_[handle];
    entry = {};
    entry.point_at(pool_.search_->arenas[set_.lane()].add(handle, bytes));
    entry.size = static_cast<std::uint32_t>(bytes.size());
    arena_bytes_ += bytes.size();
  }

  InternPool& pool_;
  HandleSet::Access set_;
  std::size_t added_ = 0;
  std::size_t arena_bytes_ = 0;
};

InternPool::InternPool(Memory& memory, std::size_t lanes)
    : entries_(memory), search_(std::make_unique<Search>(memory, entries_, lanes)) {}

InternPool::~InternPool() = default;

Handle InternPool::intern(std::string_view bytes) {
  const Finder::Sought key = Finder::sought(bytes);
  return Finder(*this).find_or_add(bytes, key);
}

std::size_t InternPool::intern(std::span<const std::string_view> strings, Word* out) {
  std::size_t added = 0;
  for (std::size_t first = 0; first < strings.size(); first += Finder::most_together) {
    const std::size_t count = std::min(Finder::most_together, strings.size() - first);
    Finder finder(*this);
    finder.find_or_add_all(strings.subspan(first, count), out + first);
    added += finder.added();
  }
  return added;
}

void InternPool::add_unshared(std::span<const std::string_view> strings, Word* out) {
  for (std::size_t first = 0; first < strings.size(); first += Finder::most_together) {
    const std::size_t count = std::min(Finder::most_together, strings.size() - first);
    Finder(*this).add_all(strings.subspan(first, count), out + first);
  }
}

void InternPool::prefetch(std::span<const Word> handles) const {
  constexpr std::size_t most_cached = 32768;
  if (end() <= most_cached || handles.empty()) return;
  // The processor fetches ahead by itself through strings that were made together.
  const auto span = static_cast<std::size_t>(handles.back()) - static_cast<std::size_t>(handles[0]);
  if (span <= 2 * handles.size()) return;
  const auto is_stored = [](Word handle) { return handle != null_word && handle >= 0; };
  for (const Word handle : handles) {
    if (is_stored(handle)) __builtin_prefetch(&entries_[handle]);
  }
  for (const Word handle : handles) {
    if (is_stored(handle) && entries_[handle].size > sizeof(Entry::content)) {
      prefetch_bytes(entries_[handle].view());
    }
  }
}

Marks InternPool::end_generation() {
  search_->handles.drop_stock();
  return entries_.in_use();
}

std::size_t InternPool::bytes_in_use() const {
  return entries_.bytes_in_use() + arena_bytes_.load(std::memory_order_relaxed);
}

void InternPool::sweep(const Marks& live) {
  arena_bytes_ = 0;
  search_->handles.sweep(live);
  for (Arena& arena : search_->arenas) {
    arena.sweep(live, [&](Handle handle, const char* data) { entries_[handle].point_at(data); });
    arena_bytes_ += arena.bytes_in_use();
  }
  entries_.sweep(live);
}

}  // namespace kleene::engine::inline values
