#include "datalog/frontend/syntax/alternatives.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "datalog/frontend/syntax/limits.h"
#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {

void conjoin(Alternatives& left, Alternatives right, Position position, Diagnostics& diagnostics) {
  if (left.size() == 1 && right.size() == 1) {
    std::ranges::move(right[0], std::back_inserter(left[0]));
  } else if (right.size() == 1) {
    diagnostics.charge_copies(position, left.size() * size_of(right[0]));
    for (Body& body : left) body.insert(body.end(), right[0].begin(), right[0].end());
  } else {
    Alternatives product;
    for (const Body& first : left) {
      for (const Body& second : right) {
        Body& both = product.emplace_back(first);
        both.insert(both.end(), second.begin(), second.end());
        diagnostics.charge_copies(position, size_of(both));
      }
    }
    left = std::move(product);
  }
  for (const Body& body : left) {
    if (body.size() <= limits::body_literals) continue;
    diagnostics.fatal(
        position, sqlstate::program_limit_exceeded,
        fmt::format("a body is longer than the limit of {} literals", limits::body_literals));
  }
}

}  // namespace kleene::engine::inline datalog::frontend
