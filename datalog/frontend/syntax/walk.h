// Visits the parts of terms, literals, bodies and clauses, whether they are const or not.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

enum class Reach : std::uint8_t {
  scope,  // An aggregate and its operands, but not its target and body.
  everything,
};

template <typename Node, typename Expected>
concept NodeOf = std::is_same_v<std::remove_const_t<Node>, Expected>;

// Calls `visit` on each term in or under `node`, parents first.
template <typename Node, typename Visit>
void for_each_term(Node& node, Reach reach, const Visit& visit) {
  if constexpr (NodeOf<Node, Term>) {
    visit(node);
    for_each_term(node.operands, reach, visit);
    if (reach == Reach::scope) return;
    for_each_term(node.target, reach, visit);
    for_each_term(node.body, reach, visit);
  } else if constexpr (NodeOf<Node, Literal>) {
    for_each_term(node.terms, reach, visit);
  } else if constexpr (NodeOf<Node, Clause>) {
    for_each_term(node.head, reach, visit);
    for_each_term(node.body, reach, visit);
  } else {
    for (auto& element : node) for_each_term(element, reach, visit);
  }
}

template <typename Node, typename Visit>
void for_each_variable(Node& node, Reach reach, const Visit& visit) {
  for_each_term(node, reach, [&](auto& term) {
    if (term.is_variable()) visit(term);
  });
}

template <typename Node>
bool has_term(const Node& node, Reach reach, TermKind kind) {
  bool found = false;
  for_each_term(node, reach, [&](const Term& term) { found |= term.kind == kind; });
  return found;
}

// Calls `visit(literal, in_aggregate)` on each literal of the clause but its head.
template <NodeOf<Clause> Node, typename Visit>
void for_each_literal(Node& clause, const Visit& visit) {
  for (auto& literal : clause.body) visit(literal, false);
  for_each_term(clause, Reach::everything, [&](auto& term) {
    for (auto& literal : term.body) visit(literal, true);
  });
}

// A measure of the memory that a copy of `node` takes, in terms.
template <typename Node>
std::size_t size_of(const Node& node) {
  std::size_t size = 1;
  if constexpr (NodeOf<Node, Body>) size += node.size();
  if constexpr (NodeOf<Node, Clause>) size += node.body.size();
  for_each_term(node, Reach::everything, [&](const Term& term) {
    size += 1 + term.body.size() + term.text.size() / sizeof(Term);
  });
  return size;
}

}  // namespace kleene::engine::inline datalog::frontend
