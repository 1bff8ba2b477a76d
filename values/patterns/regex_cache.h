// The regular expressions that a connection has compiled lately. A Regex learns as it matches, so
// each is lent to one user at a time, and threads that share a pattern get a copy each.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "values/function_ref.h"

namespace kleene::engine::inline values {

class Regex;

// Safe to use from several threads.
class RegexCache {
  using Shelf = std::multimap<std::string, std::shared_ptr<Regex>>;

 public:
  // Gives its Regex back when it ends.
  class Loan {
   public:
    Loan(RegexCache& cache, Shelf::node_type entry) : cache_(cache), entry_(std::move(entry)) {}
    Loan(Loan&&) noexcept = default;
    ~Loan() {
      if (!entry_.empty()) cache_.take_back(std::move(entry_));
    }

    Regex* get() const { return entry_.mapped().get(); }
    Regex* operator->() const { return get(); }

   private:
    RegexCache& cache_;
    Shelf::node_type entry_;
  };

  // Takes PostgreSQL's syntax and flags. Raises 2201B for a pattern that is not valid.
  Loan compile(std::string_view pattern, std::string_view flags);

  // What `make` gave for this key, which may be null. It is asked only if none is at hand.
  Loan find(std::string key, FunctionRef<std::shared_ptr<Regex>()> make);

 private:
  void take_back(Shelf::node_type entry) noexcept;

  std::mutex mutex_;
  Shelf idle_;
  std::size_t idle_bytes_ = 0;
};

}  // namespace kleene::engine::inline values
