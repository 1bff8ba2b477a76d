// Owns one of Arrow's C structures: a schema, an array or a stream.
#pragma once

#include <utility>

#include "kleene/arrow.h"

namespace kleene::engine::inline storage::arrow {

template <typename Structure>
class Owned {
 public:
  Owned() = default;
  // Moves it, as Arrow defines that: `source` is left released.
  explicit Owned(Structure& source) : value_(source) { source.release = nullptr; }
  Owned(Owned&& other) noexcept : Owned(other.value_) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~Owned() {
    if (value_.release != nullptr) value_.release(&value_);
  }

  explicit operator bool() const { return value_.release != nullptr; }
  Structure* get() { return &value_; }
  Structure* operator->() { return &value_; }
  const Structure* operator->() const { return &value_; }
  const Structure& operator*() const { return value_; }

  // Gives it to the caller, who must release it.
  Structure take() { return std::exchange(value_, {}); }

 private:
  Structure value_{};
};

}  // namespace kleene::engine::inline storage::arrow
