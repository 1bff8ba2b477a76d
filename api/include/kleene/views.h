// What a materialized view offers beyond its rows: a feed of changes, and proofs.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "kleene/result.h"

namespace kleene {

// The net effect of one commit on a view.
struct Change {
  Result removed;
  Result added;
};

// The commit has already happened, so an exception from a listener only becomes a warning.
using Listener = std::function<void(const Change&)>;

// Lasts until it and its copies are destroyed, or its view is dropped. Destroying it waits for a
// call of its listener on another thread.
class Subscription {
 public:
  Subscription() = default;

 private:
  friend class Connection;
  explicit Subscription(std::shared_ptr<void> token) : token_(std::move(token)) {}

  std::shared_ptr<void> token_;
};

// Why a row holds: it is in a table, or a rule derives it from its premises.
struct Proof {
  struct Step {
    std::size_t depth = 0;  // A step's premises follow it, one level deeper.
    std::string fact;       // Such as "edge(1, 2)", or "no blocked(2)".
    std::string reason;     // The rule or the aggregate; empty for a table's row.
  };

  std::vector<Step> steps;  // The first is the row that was asked about.
};

}  // namespace kleene
