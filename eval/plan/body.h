// What the planner knows of a rule whatever the data: which part of the body sets each variable,
// and what each part needs first.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "eval/plan/search_terms.h"

namespace kleene::engine::inline eval {

// What must have happened before an expression can be evaluated, bindings aside.
struct Needs {
  std::vector<VariableId> variables;  // Those that atoms and generators set. Ascending.
  bool risky = false;                 // It may raise an error or have an effect, so it should wait.
  bool is_volatile = false;
};

// An equality through which an index on a column can find an atom's rows.
struct KeyCandidate {
  ColumnId column = 0;
  const Expr* value = nullptr;
  bool null_matches = true;
  Needs needs;
  std::size_t condition = 0;  // Its place in the rule's conditions, or in a non-positive atom's.
};

struct BoundCandidate : BoundTerm {
  Needs needs;
  std::size_t condition = 0;
};

struct ProbeCandidate {
  std::vector<Probe> probes;
  Needs needs;
  std::size_t condition = 0;
};

struct RuleBody;

// An `exists` atom whose rows can list the values that a column of a positive atom may have.
struct SemiJoin {
  AtomColumn outer;
  std::size_t inner = 0;
  bool null_matches = true;
  std::unique_ptr<Rule> keys;  // Derives those values from the inner atom alone.
  std::unique_ptr<RuleBody> body;
};

struct RuleBody {
  RuleBody(const Program& program, const Rule& analysed);

  struct AtomFacts {
    std::vector<KeyCandidate> keys;
    std::vector<BoundCandidate> bounds;
    std::vector<ProbeCandidate> probes;
    bool is_stored = false;
    bool is_last_round = false;
    Needs needs;  // Of a non-positive atom's conditions, its own variables aside.
    std::optional<ColumnId> row_id_column;  // No index can hold it.
  };

  Needs needs_of(const Expr& expr) const;

  const Rule& rule;
  std::vector<const Expr*> binding;              // By variable: its value, if a condition sets it.
  std::vector<std::vector<AtomColumn>> holders;  // By variable: where positive atoms have it.
  std::vector<std::optional<Needs>> conditions;  // None for a binding.
  std::vector<AtomFacts> atoms;
  std::vector<Needs> generators;
  std::vector<SemiJoin> semi_joins;

 private:
  void add_keys(const Program& program, const Expr& condition, std::size_t place,
                std::optional<std::size_t> own_atom);
  void add_search_terms(const Program& program, std::size_t atom);
  void add_semi_joins(const Program& program, std::size_t inner);

  std::vector<Needs> binding_needs_;
};

// Whether the first condition of an atom that is not positive depends on the rest of the rule
// alone.
bool has_gate(const Atom& atom);

}  // namespace kleene::engine::inline eval
