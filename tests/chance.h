// Seeded randomness for property tests. KLEENE_SEED sets the first seed, and KLEENE_SEEDS how many
// each test tries. A failure names its seed, and means the same on every machine.
#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <random>
#include <string>

namespace kleene::test {

class Chance {
 public:
  explicit Chance(std::uint64_t seed) : engine_(seed) {}

  std::uint64_t bits() { return engine_(); }
  std::size_t below(std::size_t bound) { return engine_() % bound; }
  std::size_t between(std::size_t low, std::size_t high) { return low + below(high - low + 1); }
  bool percent(std::size_t share) { return below(100) < share; }

  template <typename Items>
  auto pick(const Items& items) {
    return std::data(items)[below(std::size(items))];
  }
  template <typename T>
  T pick(std::initializer_list<T> items) {
    return items.begin()[below(items.size())];
  }

 private:
  std::mt19937_64 engine_;
};

inline std::uint64_t number_from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr && *text != '\0' ? std::stoull(text) : otherwise;
}

// Runs `trial` on one seed after another, until one fails. A trial returns whether it compared any
// rows; since an empty answer proves little, a good share must.
template <typename Trial>
void for_each_seed(std::uint64_t usual_count, const Trial& trial) {
  const std::uint64_t first = number_from_environment("KLEENE_SEED", 1);
  const std::uint64_t count = number_from_environment("KLEENE_SEEDS", usual_count);
  std::uint64_t telling = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    Chance chance(seed);
    try {
      telling += trial(chance) ? 1 : 0;
    } catch (const std::exception& error) {
      ADD_FAILURE() << error.what();
    }
    ASSERT_FALSE(testing::Test::HasFailure()) << "To repeat: KLEENE_SEEDS=1 KLEENE_SEED=" << seed;
  }
  testing::Test::RecordProperty("seeds_with_rows", std::to_string(telling));
  if (count >= usual_count) {
    EXPECT_GE(telling * 3, count);
  }
}

}  // namespace kleene::test
