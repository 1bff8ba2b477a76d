// Notices that a linear recursion that keeps duplicates will never end.
//
// Only some columns steer such a recursion; the rest, a depth or a path, are just carried along.
// Once a round has the same set of steering values as an earlier one, the rounds repeat for ever.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

class EndlessWatch {
 public:
  EndlessWatch(const Program& program, RelationId relation);

  // Call for each round, counting from 0. Raises 54000 if they repeat.
  void observe(std::size_t round, const Rows& delta, Runtime& runtime);

 private:
  const Relation& relation_;
  std::vector<ColumnId> steering_;
  std::uint64_t remembered_ = 0;  // The fingerprint of the last round numbered a power of two.
};

}  // namespace kleene::engine::inline eval
