// What a follower is told by the program that runs it.
#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "kleene/database.h"

namespace kleene::postgres {

struct FollowOptions {
  std::string conninfo;
  std::string schema = "kleene";  // Where the views' tables go.
  Options limits;
  std::function<void(const Notice&)> report;
  const std::atomic<bool>* stop = nullptr;  // A signal handler may set it, to end the follower.

  bool is_stopping() const { return stop != nullptr && *stop; }
};

}  // namespace kleene::postgres
