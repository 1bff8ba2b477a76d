// The ways in which a rule spells a path: an array of nodes, where a node is a value or a row.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "datalog/ir/expr.h"

namespace kleene::engine::inline datalog {

// Whether the two have the same word, and read it as types that agree on which words are equal.
bool is_same_word(const Expr& a, const Expr& b);

// The elements of an array that is a constant or is built in place; none for any other.
std::vector<Expr> spelled_elements(const Expr& array, const Heap& heap);

// The fields of a row that is a constant or is built in place, or else the value itself.
std::vector<Expr> spelled_fields(const Expr& node, const Heap& heap);

// The node that `extended` adds to one end of `path`, if that is all it does.
std::optional<Expr> added_node(const Expr& extended, VariableId path);

// A place in an expression that asks whether a node is on a path. The forms differ on NULL.
struct PathTest {
  enum class Form : std::uint8_t {
    any,          // node = ANY(path)
    contains,     // path @> ARRAY[node]
    no_position,  // array_position(path, node) IS NULL
  };

  // Its value when the node is, or is not, on a path with no NULLs.
  Expr answer(bool found) const { return boolean_expr(found != (form == Form::no_position)); }

  // Its value when no element equals the node or is NULL, except perhaps `origin`.
  Expr on_fresh_path(const std::optional<Expr>& origin) const;

  Expr* place = nullptr;
  Form form = Form::any;
  Expr node;
};

std::optional<PathTest> find_path_test(Expr& expr, VariableId path);

}  // namespace kleene::engine::inline datalog
