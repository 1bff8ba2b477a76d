// Finds where queries read the CTEs of one WITH RECURSIVE, before any of them is bound.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "sql/syntax/query.h"

namespace kleene::engine::inline sql {

// CTEs by name, each with its place in the WITH clause.
using CteNames = std::map<std::string_view, std::size_t>;

struct CteReference {
  // The outermost construct around it in which more rows read could mean fewer rows given.
  enum class Within : std::uint8_t { nothing, subquery, outer_join, intersect, except };
  std::size_t cte = 0;
  Within within = Within::nothing;
  int offset = -1;
};

struct CteReferences {
  std::vector<CteReference> all;
  // How many of them one row can be made from: those in a join add up, those in a union do not.
  std::size_t degree = 0;
};

CteReferences find_references(const syntax::Query& query, const CteNames& names);

// CTEs that read each other, or one CTE alone.
struct CteGroup {
  std::vector<std::size_t> ctes;  // Ascending.
  bool is_recursive = false;
};

// Each group comes after those that it reads.
std::vector<CteGroup> order_ctes(const syntax::With& with);

}  // namespace kleene::engine::inline sql
