// Containers that many threads use at once. Each is split into shards with a lock apiece.
#pragma once

#include <array>
#include <cstddef>
#include <deque>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>

#include "values/memory.h"
#include "values/word.h"

namespace kleene::engine::inline database {

template <typename Contents>
class Sharded {
 public:
  static constexpr std::size_t count = 64;

  // Calls `use` on the shard for `hash`, under its lock.
  template <typename Use>
  auto with(std::size_t hash, const Use& use) const {
    Shard& shard = shards_[hash % count];
    const std::lock_guard lock(shard.mutex);
    return use(shard.contents);
  }

 private:
  struct alignas(64) Shard {
    std::mutex mutex;
    Contents contents;
  };

  mutable std::array<Shard, count> shards_;
};

// Gives each distinct string or vector a positive number. What it holds never moves.
template <typename Sequence>
class Numbering {
 public:
  using Elements = std::span<const typename Sequence::value_type>;

  explicit Numbering(const Memory& memory) : memory_(memory) {}

  Word add(Elements elements) {
    const std::size_t shard = shard_of(elements);
    return shards_.with(shard, [&](Shard& into) {
      const auto found = into.numbers.find(bytes_of(elements));
      if (found != into.numbers.end()) return found->second;
      into.bytes += bytes_per_entry + elements.size_bytes();
      if ((into.sequences.size() + 1) % entries_per_check == 0)
        memory_.require(into.bytes * shard_count);
      const Sequence& kept = into.sequences.emplace_back(elements.begin(), elements.end());
      const auto number = static_cast<Word>(into.sequences.size() * shard_count + shard);
      return into.numbers[bytes_of(kept)] = number;
    });
  }

  bool contains(Elements elements) const {
    return shards_.with(shard_of(elements),
                        [&](Shard& shard) { return shard.numbers.contains(bytes_of(elements)); });
  }

  // Null if nothing has the number.
  const Sequence* find(Word number) const {
    const std::size_t place = static_cast<std::size_t>(number) / shard_count - 1;
    return shards_.with(number, [&](Shard& shard) {
      return place < shard.sequences.size() ? &shard.sequences[place] : nullptr;
    });
  }

 private:
  struct Shard {
    std::deque<Sequence> sequences;
    std::unordered_map<std::string_view, Word> numbers;
    std::size_t bytes = 0;
  };

  static constexpr std::size_t shard_count = Sharded<Shard>::count;
  // The containers are not in counted memory, so their size is estimated from one shard's.
  static constexpr std::size_t bytes_per_entry = 192;
  static constexpr std::size_t entries_per_check = 64;

  static std::string_view bytes_of(Elements elements) {
    return {reinterpret_cast<const char*>(elements.data()), elements.size_bytes()};
  }
  static std::size_t shard_of(Elements elements) {
    return std::hash<std::string_view>()(bytes_of(elements)) % shard_count;
  }

  const Memory& memory_;
  Sharded<Shard> shards_;
};

// A map between words.
class WordCache {
 public:
  std::optional<Word> find(Word key) const {
    return shards_.with(hash_word(key), [&](Map& map) {
      const auto found = map.find(key);
      return found == map.end() ? std::nullopt : std::optional(found->second);
    });
  }

  void add(Word key, Word value) {
    shards_.with(hash_word(key), [&](Map& map) { map.emplace(key, value); });
  }

  void clear() {
    for (std::size_t i = 0; i < Sharded<Map>::count; ++i) {
      shards_.with(i, [](Map& map) { map.clear(); });
    }
  }

 private:
  using Map = std::unordered_map<Word, Word>;

  Sharded<Map> shards_;
};

}  // namespace kleene::engine::inline database
