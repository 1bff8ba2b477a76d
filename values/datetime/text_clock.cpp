#include "values/datetime/text_clock.h"

#include <fmt/core.h>

#include <utility>

#include "values/error.h"

namespace kleene::engine::inline values {
namespace {

thread_local const TextClock* thread_clock = nullptr;

}  // namespace

TextClock::TextClock(Word now) : now_(now), outer_(std::exchange(thread_clock, this)) {}

TextClock::~TextClock() { thread_clock = outer_; }

Word TextClock::read(std::string_view word) {
  if (thread_clock == nullptr) {
    throw unsupported(fmt::format("the date or time \"{}\" in a materialized view, a generated "
                                  "column or an index",
                                  word))
        .with_detail("Its value changes with the clock, and what is stored would not follow.");
  }
  thread_clock->was_read_ = true;
  return thread_clock->now_;
}

}  // namespace kleene::engine::inline values
