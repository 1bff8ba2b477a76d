// The plan cache: a connection's recently used statements, so that running one again costs no
// parsing or planning. Statements share an entry if they differ only in literals that are
// parameters of its plan.
#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "database/statements/literals.h"

namespace kleene::engine::inline database {

class Prepared;

class StatementCache {
 public:
  // Longer statements are rarely repeated, and their plans are large.
  static constexpr std::size_t max_statement_bytes = 4096;

  // Null if there is none.
  std::shared_ptr<Prepared> find(const StatementShape& shape);
  // `statement` will be found with any literals in the places of `lifted`. It replaces what `find`
  // gives for this shape.
  void add(const StatementShape& shape, std::span<const LiftedLiteral> lifted,
           std::shared_ptr<Prepared> statement);

  void clear();

 private:
  static constexpr std::size_t capacity = 64;

  struct Entry {
    std::string key;
    std::vector<std::optional<std::string>> literals;  // Nothing where any will do.
    std::shared_ptr<Prepared> statement;
  };
  using Place = std::list<Entry>::iterator;

  Place place_of(const StatementShape& shape);
  void erase(Place entry);

  std::list<Entry> entries_;  // The most recently used first.
  std::unordered_multimap<std::string_view, Place> by_key_;
};

}  // namespace kleene::engine::inline database
