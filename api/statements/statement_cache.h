// A connection's recently used statements, so that running one again costs no parsing or planning.
#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>

namespace kleene::engine {

class Prepared;

class StatementCache {
 public:
  // Longer statements are rarely repeated, and their plans are large.
  static constexpr std::size_t max_statement_bytes = 4096;

  // The place for the statement with this key; null if it is new. Valid until the next call.
  std::shared_ptr<Prepared>& operator[](std::string_view key);

  void clear();

 private:
  static constexpr std::size_t capacity = 64;

  struct Entry {
    std::string key;
    std::shared_ptr<Prepared> statement;
  };

  std::list<Entry> entries_;  // The most recently used first.
  std::unordered_map<std::string_view, std::list<Entry>::iterator> by_key_;
};

}  // namespace kleene::engine
