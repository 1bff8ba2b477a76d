#include "sql/bind/expressions/sameness.h"

#include <algorithm>
#include <set>
#include <utility>

#include "values/compare.h"

namespace kleene::engine::inline sql {
namespace {

class ValueMatcher {
 public:
  explicit ValueMatcher(const Scope& scope) : plans_(scope.plans()), heap_(scope.heap()) {}

  bool match(const Expr& a, const Expr& b) {
    if (a.is_variable() && b.is_variable()) return match_slots(a.variable(), b.variable());
    if (a.is_constant() && b.is_constant()) return a.type == b.type && word_of(a) == word_of(b);
    const bool type_matters = a.role() == Role::cast;
    return a.kind == b.kind && a.value == b.value && a.function == b.function &&
           (!type_matters || a.type == b.type) && (!a.keys || *a.keys == *b.keys) &&
           match_all(a.operands, b.operands);
  }

 private:
  // Two arrays with the same elements may have different words.
  Word word_of(const Expr& constant) const {
    const bool is_array = constant.type.id == TypeId::array;
    return is_array ? key_of(heap_, exactly(constant.type), constant.value) : constant.value;
  }

  bool match_all(std::span<const Expr> left, std::span<const Expr> right) {
    return std::ranges::equal(
        left, right, [&](const Expr& a, const Expr& b) { return a.type == b.type && match(a, b); });
  }

  // A pair that is met again has matched, since the first difference ends the search.
  bool match_slots(Slot a, Slot b) {
    if (a == b) return true;
    const auto& left = plans_.slot(a).definition;
    const auto& right = plans_.slot(b).definition;
    if (left.index() != right.index() || !plans_.slot(a).is_lazy()) return false;
    if (!met_.emplace(a, b).second) return true;
    if (const auto* value = std::get_if<Expr>(&left)) return match(*value, std::get<Expr>(right));
    const auto& first = std::get<Subquery>(left);
    const auto& second = std::get<Subquery>(right);
    return first.spelling != 0 && first.spelling == second.spelling &&
           match_all(first.compared, second.compared);
  }

  const Plans& plans_;
  Heap& heap_;
  std::set<std::pair<Slot, Slot>> met_;
};

}  // namespace

bool is_same_value(const Scope& scope, const Expr& a, const Expr& b) {
  return ValueMatcher(scope).match(a, b);
}

}  // namespace kleene::engine::inline sql
