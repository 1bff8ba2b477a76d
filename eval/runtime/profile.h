// What a run measured, for EXPLAIN ANALYZE and --profile.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace kleene::engine::inline eval {

struct RuleProfile {
  double seconds = 0;                    // Elapsed.
  std::size_t rows = 0;                  // Derived, before duplicates are dropped.
  std::vector<std::string> join_orders;  // Each that was used, such as "new t > edge[a]".
};

struct RelationProfile {
  bool computed = false;
  double seconds = 0;  // Elapsed, without the relations that it reads.
  std::size_t rows = 0;
  std::string strategy;  // How a recursion ran, and why.
  std::string method;    // More on how, such as "10876 slices on column a".
  bool renumbered = false;
  std::vector<std::size_t> round_rows;  // New rows per round.
  std::vector<RuleProfile> rules;       // As in `Derived::rules`.
};

inline void add_round(RelationProfile& profile, std::size_t round, std::size_t rows) {
  if (round >= profile.round_rows.size()) profile.round_rows.resize(round + 1);
  profile.round_rows[round] += rows;
}

using Profile = std::vector<RelationProfile>;  // By RelationId.

}  // namespace kleene::engine::inline eval
