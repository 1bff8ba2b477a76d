// Chooses how a recursion runs. The fixpoint asks after each round, and does as it is told.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// What holds of a recursion's rules, whatever the data.
struct RecursionShape {
  bool is_one_relation = true;
  bool is_linear = true;            // No rule joins rows of earlier rounds.
  bool reads_whole_rounds = false;  // A rule reads a LastRound.
  bool only_grows = true;           // No row is ever replaced or removed.
  bool keeps_sets = true;           // Every relation is a set.
  bool keeps_bags = true;           // Every relation is a bag.
  bool has_size_limit = false;
  bool is_volatile = false;
  bool order_is_seen = false;
};

// Where one run of it stands.
struct RecursionProgress {
  std::size_t rounds = 0;  // The seeds' round counts.
  std::size_t rows = 0;
  std::size_t new_rows = 0;
  std::size_t threads = 1;
  bool has_reader = false;  // If not, the rows must stay in the store.
  bool reader_is_limited = false;
  bool reader_is_concurrent = false;
  bool reader_drops_partitions = false;  // It must see each round, to say what it no longer needs.

  // What the fixpoint found when it was told to try something.
  bool has_too_few_slices = false;
  bool rows_merge = false;  // It has met rows that differ only in their sums, or far too many rows.
  bool may_renumber = true;                     // False once it has, or has found no gain in it.
  std::optional<std::size_t> rows_to_renumber;  // Those of its inputs, once it has examined them.
};

struct RecursionStrategy {
  enum class Method : std::uint8_t {
    rounds,        // One more semi-naive round, on all threads.
    under_limit,   // The same on one thread, which passes each row on at once.
    slices,        // To the end: see slices.h.
    depth_first,   // To the end: see depth_first.h.
    newest_first,  // To the end: the same for a set.
  };
  // See renumbering.h. It comes before the method.
  enum class Renumber : std::uint8_t { no, not_yet, examine, now };

  Method method = Method::rounds;
  std::string_view reason;  // For the method. It follows "because".
  Renumber renumber = Renumber::no;
};

RecursionStrategy choose_strategy(const RecursionShape& shape, const RecursionProgress& progress,
                                  const EvalOptions& options);

// With fewer slices than this, threads would stand idle.
std::size_t least_slices(std::size_t threads, const EvalOptions& options);

// Such as "runs by rounds, because the step is volatile".
std::string describe(const RecursionStrategy& strategy);

}  // namespace kleene::engine::inline eval
