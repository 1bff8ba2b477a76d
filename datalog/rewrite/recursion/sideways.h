// Passes information sideways through a rule's body: which variables' values can be listed before
// one of its atoms is read, and a rule that lists them. The list may hold extra values.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "datalog/rewrite/recursion/sizes.h"

namespace kleene::engine::inline datalog {

class Sideways {
 public:
  // Nothing is known yet. `target` is the index of the atom that the values are for, if only one.
  Sideways(const Rule& rule, std::optional<std::size_t> target);

  // The rule's atoms, in order, and then any that `assume` added.
  const std::vector<Atom>& atoms() const { return rule_.atoms; }
  std::span<const Expr> conditions() const { return rule_.conditions; }

  // Enters one more atom, which is not in the rule.
  void assume(Atom atom);
  // Makes the atom's variables known.
  void enter(std::size_t atom);
  // Makes known the variables whose values a condition lists.
  void take_listings();
  // Enters each atom that passes `may_enter` and holds a known variable, until none is left.
  void spread(FunctionRef<bool(const Atom&)> may_enter);

  bool can_enter(std::size_t atom) const { return open_[atom]; }
  bool is_known(VariableId variable) const;
  // Variables of different origins come from atoms that nothing joins, so their values multiply.
  // Those that listings lead to count with the first such atom's.
  std::size_t origin_of(VariableId variable) const {
    return std::max<std::size_t>(origins_[variable], 1);
  }
  bool touches_known(std::size_t atom) const;

  // Adds to `head` a rule for the values of known variables. It reads only what it needs.
  void derive(Program& program, RelationId head, std::span<const VariableId> variables) const;

 private:
  // What made a variable known: an atom, a listing, or a variable that it equals.
  struct Source {
    enum class Kind : std::uint8_t { none, atom, listing, variable };
    Kind kind = Kind::none;
    std::size_t index = 0;  // Of the atom, the condition or the variable.
  };

  void learn(VariableId variable, Source source);

  Rule rule_;  // With every condition in `Rule::conditions`, but for unsafe ones.
  std::vector<bool> open_;
  std::vector<Source> sources_;
  std::vector<std::size_t> origins_;  // By variable.
  std::size_t last_origin_ = 0;
  std::vector<std::vector<VariableId>> entered_by_;  // Per atom: its variables known before it.
};

}  // namespace kleene::engine::inline datalog
