// Tells when nothing will read a stratum again, so that its rows can be freed in mid-run.
//
// Each stratum counts its readers: the strata that read it, and the outputs. One stops being a
// reader when its own rows are stored for good, or when it has no readers left itself.
#pragma once

#include <cstddef>
#include <vector>

#include "datalog/ir/strata.h"
#include "values/function_ref.h"

namespace kleene::engine::inline eval {

class Lifetimes {
 public:
  // Is told of each stratum that has lost its last reader.
  using Free = FunctionRef<void(const Stratum&)>;

  Lifetimes(const Program& program, const Strata& strata);

  // The relation's stratum is stored, and stays so until it is freed, unless it is round-local.
  void computed(RelationId id, Free free);
  // One of the outputs that read this relation is no longer wanted.
  void delivered(RelationId id, Free free);

 private:
  void lose_readers(std::vector<std::size_t> losing, Free free);

  const Strata& strata_;
  std::vector<std::size_t> readers_;
  std::vector<std::vector<std::size_t>> inputs_;  // Those that a stratum may yet read.
};

}  // namespace kleene::engine::inline eval
