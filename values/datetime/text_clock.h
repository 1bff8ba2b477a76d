// The time that the texts 'now', 'today', 'tomorrow' and 'yesterday' are read at. Reading a value
// from text is immutable, and so refuses them, unless its caller has set a clock.
#pragma once

#include <string_view>

#include "values/word.h"

namespace kleene::engine::inline values {

// While one lives, this thread reads those texts at its time.
class TextClock {
 public:
  explicit TextClock(Word now);
  TextClock(const TextClock&) = delete;
  TextClock& operator=(const TextClock&) = delete;
  ~TextClock();

  // The time to read `word` at. Raises 0A000 if this thread has no clock.
  static Word read(std::string_view word);

  bool was_read() const { return was_read_; }

 private:
  Word now_;
  const TextClock* outer_;
  mutable bool was_read_ = false;
};

}  // namespace kleene::engine::inline values
