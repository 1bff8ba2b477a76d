#include "datalog/rewrite/recursion/paths.h"

#include "values/arrays/array.h"
#include "values/records/record.h"

namespace kleene::engine::inline datalog {
namespace {

// The call's other operand, if it has two and the one at `side` is the path.
const Expr* beside_path(const Expr& call, Role role, std::size_t side, VariableId path) {
  if (call.role() != role || call.operands.size() != 2) return nullptr;
  const Expr& operand = call.operands[side];
  return operand.is_variable() && operand.variable() == path ? &call.operands[1 - side] : nullptr;
}

const Expr* only_element(const Expr* array) {
  const bool is_single =
      array != nullptr && array->role() == Role::make_array && array->operands.size() == 1;
  return is_single ? array->operands.data() : nullptr;
}

}  // namespace

bool is_same_word(const Expr& a, const Expr& b) {
  if (a.kind != b.kind || a.kind >= ExprKind::call) return a == b;
  return a.value == b.value && equal_by_word(a.type) == equal_by_word(b.type);
}

std::vector<Expr> spelled_elements(const Expr& array, const Heap& heap) {
  if (array.role() == Role::make_array) return array.operands;
  std::vector<Expr> elements;
  if (!array.is_constant() || array.value == null_word) return elements;
  for (const Word element : array_elements(heap, array.value)) {
    elements.push_back(constant_expr(element, element_of(array.type)));
  }
  return elements;
}

std::vector<Expr> spelled_fields(const Expr& node, const Heap& heap) {
  if (node.role() == Role::make_row) return node.operands;
  if (node.type.id != TypeId::record || !node.is_constant() || node.value == null_word) {
    return {node};
  }
  const Record record(heap, node.value);
  std::vector<Expr> fields;
  fields.reserve(record.size());
  for (std::size_t f = 0; f < record.size(); ++f) {
    fields.push_back(constant_expr(record[f], record.shape().type(f)));
  }
  return fields;
}

std::optional<Expr> added_node(const Expr& extended, VariableId path) {
  for (const Expr* node :
       {beside_path(extended, Role::append, 0, path), beside_path(extended, Role::prepend, 1, path),
        only_element(beside_path(extended, Role::join_arrays, 0, path)),
        only_element(beside_path(extended, Role::join_arrays, 1, path))}) {
    if (node != nullptr) return *node;
  }
  return std::nullopt;
}

Expr PathTest::on_fresh_path(const std::optional<Expr>& origin) const {
  // Rows are compared with NULL equal to NULL, and are never NULL themselves.
  if (node.type.id == TypeId::record || (!origin && form != Form::any)) return answer(false);
  if (!origin) return binary_expr(ExprKind::not_equal, node, node);
  if (form == Form::no_position) {
    return unary_expr(ExprKind::not_, binary_expr(ExprKind::same, node, *origin));
  }
  Expr equal = binary_expr(ExprKind::equal, node, *origin);
  if (form == Form::any) return equal;
  return lazy_expr(ExprKind::coalesce, {std::move(equal), answer(false)}, TypeId::boolean);
}

std::optional<PathTest> find_path_test(Expr& expr, VariableId path) {
  using enum PathTest::Form;
  const Expr& located = expr.kind == ExprKind::is_null ? expr.operands[0] : expr;
  const std::pair<PathTest::Form, const Expr*> forms[] = {
      {any, beside_path(expr, Role::is_element, 1, path)},
      {contains, only_element(beside_path(expr, Role::contains, 0, path))},
      {contains, only_element(beside_path(expr, Role::is_contained_in, 1, path))},
      {no_position, &located != &expr ? beside_path(located, Role::position, 0, path) : nullptr},
  };
  for (const auto& [form, node] : forms) {
    if (node != nullptr) return PathTest{&expr, form, *node};
  }
  for (Expr& operand : expr.operands) {
    if (auto test = find_path_test(operand, path)) return test;
  }
  return std::nullopt;
}

}  // namespace kleene::engine::inline datalog
