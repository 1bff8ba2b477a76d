#include "datalog/frontend/check/overloads.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::engine::inline datalog::frontend {
namespace {

Primitives parameter_of(const Function& function, std::size_t index) {
  return only(function.parameters[std::min(index, function.parameters.size() - 1)].id);
}

bool takes(const Function& function, std::span<const Typed> operands, TypeClasses& classes) {
  const std::size_t arity = function.parameters.size();
  if (function.variadic ? operands.size() < arity : operands.size() != arity) return false;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if ((classes.of(operands[i]).primitives & parameter_of(function, i)) == 0) return false;
  }
  return true;
}

void refuse_operands(Typed call, std::span<const Typed> operands, TypeClasses& classes,
                     Diagnostics& diagnostics) {
  classes.mark_failed(call);
  std::string types;
  for (const Typed operand : operands) {
    if (classes.of(operand).failed && classes.root(operand.slot) != classes.root(call.slot)) return;
    types += (types.empty() ? "" : ", ") + classes.of(operand).name();
  }
  diagnostics.error(call.term->position, sqlstate::undefined_function,
                    fmt::format("{} is not defined for ({})", call.term->text, types));
}

}  // namespace

void narrow_to_overloads(Typed call, std::span<const Typed> operands,
                         std::span<const Function* const> overloads, TypeClasses& classes,
                         Diagnostics& diagnostics) {
  if (classes.of(call).failed) return;
  Primitives results = 0;
  for (const Function* function : overloads) {
    if (takes(*function, operands, classes)) results |= only(function->result.id);
  }
  if (results == 0) return refuse_operands(call, operands, classes, diagnostics);
  classes.narrow(call, results);
  if (classes.of(call).failed) return;

  std::vector<Primitives> allowed(operands.size());
  for (const Function* function : overloads) {
    const bool gives = (classes.of(call).primitives & only(function->result.id)) != 0;
    if (!gives || !takes(*function, operands, classes)) continue;
    call.term->function = function;
    for (std::size_t i = 0; i < allowed.size(); ++i) allowed[i] |= parameter_of(*function, i);
  }
  for (std::size_t i = 0; i < allowed.size(); ++i) classes.narrow(operands[i], allowed[i]);
}

}  // namespace kleene::engine::inline datalog::frontend
