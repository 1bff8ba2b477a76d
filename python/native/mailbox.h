// What the engine's threads leave for Python to collect after a call, so that they need not run
// Python code: notices, and the changes of views.
#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <utility>

namespace kleene::python {

template <typename Item>
class Mailbox {
 public:
  void put(Item item) {
    const std::lock_guard lock(mutex_);
    items_.push_back(std::move(item));
  }

  std::optional<Item> take() {
    const std::lock_guard lock(mutex_);
    if (items_.empty()) return std::nullopt;
    Item item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

 private:
  std::mutex mutex_;
  std::deque<Item> items_;
};

}  // namespace kleene::python
