#include "values/function.h"

#include <algorithm>
#include <stdexcept>

#include "values/builtins.h"

namespace kleene::engine::inline values {

std::span<const Function* const> find_functions(std::string_view name) {
  return builtins().functions(name);
}

const Function& builtin(std::string_view name, std::initializer_list<TypeId> parameters) {
  for (const Function* function : find_functions(name)) {
    if (std::ranges::equal(function->parameters, parameters, {}, &Type::id)) return *function;
  }
  throw std::logic_error("no such overload of the built-in " + std::string(name));
}

std::vector<std::string> function_names() { return builtins().names(); }

}  // namespace kleene::engine::inline values
