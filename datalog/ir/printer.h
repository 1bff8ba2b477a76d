// Writes rules as readable Datalog, for EXPLAIN, proofs and --show rules.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/program.h"
#include "datalog/ir/strata.h"

namespace kleene::engine::inline datalog {

// The program and the heap must outlive it.
class Printer {
 public:
  Printer(const Program& program, const Heap& heap);

  // Unique in the program.
  const std::string& name(RelationId relation) const { return names_[relation]; }

  // Such as "t(a, c) :- t(a, b), edge(b, c)."
  std::string rule(const Rule& rule) const;

  // Appends what else there is to say of a relation (`rule` is empty) or of one of its rules.
  using Annotate = FunctionRef<void(RelationId relation, std::optional<std::size_t> rule,
                                    std::vector<std::string>& lines)>;

  // Every stratum, then the outputs and the notes.
  std::vector<std::string> lines() const;
  std::vector<std::string> lines(Annotate annotate) const;

  // Which relation reads which, for Graphviz.
  std::vector<std::string> dot() const;

 private:
  std::string heading(const Strata& strata, std::size_t index) const;
  std::string declaration(RelationId id) const;
  // The line that defines a relation with no rules; empty if its declaration says it all.
  std::string definition(RelationId id) const;

  const Program& program_;
  const Heap& heap_;
  std::vector<std::string> names_;
};

}  // namespace kleene::engine::inline datalog
