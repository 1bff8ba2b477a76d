// Random recursive queries over a small graph. Each has one right answer, and ends even when run as
// written. Many are near misses, where a rewrite would be wrong.
#pragma once

#include <string>
#include <vector>

#include "kleene/database.h"
#include "tests/chance.h"

namespace kleene::test {

// Tables e(a, b, w) and few(x), in a new database with random threads and batch sizes.
class RandomGraph {
 public:
  RandomGraph(Chance& chance, bool has_nulls);

  std::string node();
  // An INSERT, UPDATE, DELETE, MERGE or TRUNCATE.
  std::string change();
  std::string recursive_query();

  // The statements that made the tables.
  const std::string& setup() const { return setup_; }

  Connection connection;

 private:
  std::string edge();
  std::string or_null(std::string value);

  Chance& chance_;
  bool has_nulls_;
  std::size_t nodes_;
  std::string setup_;
};

// Each row as text, sorted.
std::vector<std::string> sorted_lines(const Result& result);

}  // namespace kleene::test
