// The numbers that Datalog's `ord` gives to symbols and records.
//
// Handles would do, but threads take them in a different order in each run. So symbols that are
// known before evaluation begins are numbered in their order of appearance: the program's, then the
// inputs'. Any other value gets a large number that is computed from its contents.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include <map>
#include <optional>
#include <string>
#include "values/heap.h"

namespace kleene::engine::inline values {

class Ordinals {
 public:
  // At first a symbol's ordinal is its handle, so only one thread may make symbols.
  explicit Ordinals(Heap& heap) : heap_(heap), numbers_(heap.memory()) {}

  // A branch of a type whose branches have no fields is known by its number, as in Soufflé.
  void add_branch(std::string label, Word number) { branches_.emplace(std::move(label), number); }
  // The symbols that now exist keep those ordinals for good.
  void end_constants();
  // Forgets all other symbols, and lets `number` be called.
  void begin_inputs();
  // Gives the next number to each symbol in the value that has none.
  void number(TypeId type, Word value);
  // From now on no symbol is numbered, and any number of threads may ask for ordinals.
  void end_inputs() { phase_ = Phase::evaluation; }

  // Raises 54000 rather than give two values one ordinal, for which the odds are 1 in 2^62 a pair.
  void find(TypeId type, std::span<const Word> values, Word* out);

 private:
  enum class Phase : std::uint8_t { constants, inputs, evaluation };

  static constexpr std::uint32_t unnumbered = ~std::uint32_t{0};

  // The ordinals that were computed for values of one type.
  struct Computed {
    std::unordered_map<Word, Word> by_value;
    std::unordered_set<Word> taken;

    Word add(Word value, std::uint64_t hash);
  };

  bool is_numbered(Word symbol) const {
    return static_cast<std::size_t>(symbol) < numbers_.size() && numbers_[symbol] != unnumbered;
  }
  void number_symbol(Word symbol);
  Word of_symbol(Word symbol);
  std::optional<Word> of_branch(Word term) const;
  Word of_term(Word term);

  Heap& heap_;
  Phase phase_ = Phase::constants;
  std::uint32_t constants_ = 0;  // How many there are.
  std::map<std::string, Word, std::less<>> branches_;
  Buffer<std::uint32_t> numbers_;  // By handle.
  std::uint32_t next_ = 0;
  std::mutex mutex_;  // Guards the rest.
  Computed symbols_;
  Computed terms_;
};

}  // namespace kleene::engine::inline values
