#include "datalog/frontend/check/type_classes.h"

#include <fmt/core.h>

#include <utility>

#include "values/functors/number_text.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

std::string description(const Term& term) {
  switch (term.kind) {
    case TermKind::variable:
      return "variable " + written_name(term);
    case TermKind::string:
      return "the string";
    case TermKind::record:
      return "the record";
    case TermKind::branch:
      return "$" + term.text;
    case TermKind::cast:
      return "the cast";
    case TermKind::functor:
    case TermKind::host_functor:
    case TermKind::aggregate:
      return "the result of " + term.text;
    default:
      return term.text;
  }
}

}  // namespace

std::string TypeClasses::Class::name() const {
  if (!bound.empty()) return type_set_name(bound);
  std::string names;
  for (const TypeId id : primitives_by_preference) {
    if ((primitives & only(id)) == 0) continue;
    names += fmt::format("{}{}", names.empty() ? "" : " or ", datalog_type_name(id));
  }
  return names;
}

std::size_t TypeClasses::add_slot() {
  classes_.emplace_back();
  return parents_.emplace_back(parents_.size());
}

std::size_t TypeClasses::root(std::size_t slot) {
  while (parents_[slot] != slot) slot = parents_[slot] = parents_[parents_[slot]];
  return slot;
}

bool TypeClasses::intersect(Class& into, const Class& other) {
  into.failed |= other.failed;
  if (into.failed) return true;
  const Primitives primitives = into.primitives & other.primitives;
  if (primitives == 0) return false;
  if (!other.bound.empty() && (into.bound.empty() || !is_subset(into.bound, other.bound))) {
    TypeSet bound = into.bound.empty() ? other.bound : intersection(into.bound, other.bound);
    if (bound.empty()) return false;
    into.bound = std::move(bound);
    ++changes_;
  }
  if (std::exchange(into.primitives, primitives) != primitives) ++changes_;
  return true;
}

void TypeClasses::narrow(Typed typed, Primitives primitives) {
  const Class wanted{primitives};
  if (!intersect(classes_[root(typed.slot)], wanted)) {
    refuse(typed, fmt::format("but {} is needed here", wanted.name()));
  }
}

void TypeClasses::narrow(Typed typed, const DeclaredType* type) {
  if (type == nullptr) {
    mark_failed(typed);
  } else if (!intersect(classes_[root(typed.slot)], {only(type->primitive), type->members})) {
    refuse(typed, fmt::format("but {} is needed here", type->name));
  }
}

void TypeClasses::merge(Typed left, Typed right, Position position) {
  const std::size_t kept = root(left.slot);
  const std::size_t dropped = root(right.slot);
  if (kept == dropped) return;
  if (!intersect(classes_[kept], classes_[dropped])) {
    diagnostics_.error(position, sqlstate::datatype_mismatch,
                       fmt::format("{} has type {}, but {} has type {}", description(*left.term),
                                   of(left).name(), description(*right.term), of(right).name()));
    mark_failed(left);
  }
  parents_[dropped] = kept;
  ++changes_;
}

void TypeClasses::refuse(Typed typed, const std::string& reason) {
  if (of(typed).failed) return;
  diagnostics_.error(
      typed.term->position, sqlstate::datatype_mismatch,
      fmt::format("{} has type {}, {}", description(*typed.term), of(typed).name(), reason));
  mark_failed(typed);
}

}  // namespace kleene::engine::inline datalog::frontend
