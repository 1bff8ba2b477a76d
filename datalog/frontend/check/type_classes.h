// The state of type inference: classes of terms that have one type, and what that type may be.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "datalog/frontend/check/types.h"

namespace kleene::engine::inline datalog::frontend {

// A set of primitives, one bit for each TypeId.
using Primitives = std::uint32_t;

constexpr Primitives only(TypeId id) { return Primitives{1} << static_cast<int>(id); }

inline constexpr Primitives numeric_primitives =
    only(TypeId::int8) | only(TypeId::uint8) | only(TypeId::float8);
inline constexpr Primitives ordered_primitives = numeric_primitives | only(TypeId::text);
inline constexpr Primitives all_primitives = ordered_primitives | only(TypeId::term);

// A term that could have several gets the first.
inline constexpr std::array primitives_by_preference{TypeId::int8, TypeId::uint8, TypeId::float8,
                                                     TypeId::text, TypeId::term};

// One occurrence of a term.
struct Typed {
  Term* term = nullptr;
  std::size_t slot = 0;
};

// A conflict is reported once. Its class then accepts anything, so that no errors follow from it.
class TypeClasses {
 public:
  struct Class {
    Primitives primitives = all_primitives;
    TypeSet bound;  // Empty if any type of those primitives will do.
    bool failed = false;

    std::string name() const;
  };

  explicit TypeClasses(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  std::size_t add_slot();
  std::size_t root(std::size_t slot);
  const Class& of(Typed typed) { return classes_[root(typed.slot)]; }

  void narrow(Typed typed, Primitives primitives);
  void narrow(Typed typed, const DeclaredType* type);
  void merge(Typed left, Typed right, Position position);

  // "variable x has type A, " and then `reason`.
  void refuse(Typed typed, const std::string& reason);
  void mark_failed(Typed typed) { classes_[root(typed.slot)].failed = true; }

  // Grows whenever a class changes.
  std::size_t changes() const { return changes_; }

 private:
  bool intersect(Class& into, const Class& other);

  Diagnostics& diagnostics_;
  std::vector<std::size_t> parents_;
  std::vector<Class> classes_;
  std::size_t changes_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
