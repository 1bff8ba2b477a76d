// What a running statement offers to the functions that it calls.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "values/heap.h"
#include "values/heap/sharing_trial.h"
#include "values/patterns/regex_cache.h"

namespace kleene::engine::inline values {

// The database's sequences, by their names as SQL writes them.
class SequenceAccess {
 public:
  virtual ~SequenceAccess() = default;
  virtual std::int64_t next(std::string_view name) = 0;
  virtual std::int64_t current(std::string_view name) = 0;
  virtual std::int64_t last() = 0;
  // The name, as SQL writes it, of the sequence that a column owns.
  virtual std::optional<std::string> owned_by(std::string_view table, std::string_view column) = 0;
  virtual void set(std::string_view name, std::int64_t value, bool is_called) = 0;
};

class Ordinals;

// Ends an attempt for which the engine has a fallback. It never reaches a user.
struct AttemptAbandoned : std::exception {};

// One per connection, shared by its statement's threads. Only volatile functions change it, and a
// rule that calls one runs on a single thread.
struct Context {
  explicit Context(Heap& values) : heap(values) {}

  // Raises 57014 once the statement is cancelled or out of time, and AttemptAbandoned once the
  // budget is spent. Call it about once per batch.
  void check_interrupt() const {
    if (cancelled.load(std::memory_order_relaxed) || deadline || budget) [[unlikely]]
      check_deadline();
  }
  void check_deadline() const;

  Heap& heap;
  std::vector<Word> parameters;  // $1 is parameters[0].
  Word transaction_time = 0;     // A timestamptz.
  Word statement_time = 0;
  std::array<std::uint64_t, 2> random_state{};  // Zeros until it is seeded, on first use.
  std::int64_t autoincrement = 0;
  SequenceAccess* sequences = nullptr;
  Ordinals* ordinals = nullptr;  // Without them, `ord` gives a value's word.
  // These may be empty, and may be called from any thread.
  std::function<void(std::string)> warn;
  std::function<std::string(std::string_view)> setting;  // Raises 42704 for an unknown name.
  RegexCache regexes;
  bool interns_late = true;  // See `Call::temporaries`.
  SharingTrial sharing;
  std::atomic<bool> cancelled = false;
  std::optional<std::chrono::steady_clock::time_point> deadline;
  // Set while the engine tries something for which it has a fallback, such as repairing a view.
  std::optional<std::chrono::steady_clock::time_point> budget;
};

}  // namespace kleene::engine::inline values
