// Finds the code for the functors that a program calls and its host has not defined.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "datalog/frontend/check/schema.h"

namespace kleene::engine::inline datalog::frontend {

// Raises an error if it has no code for the functor: 58P01 if it has none for any.
using LinkFunctor =
    std::function<const Function&(const std::string& name, const DeclaredFunctor&, const Types&)>;

// Gives each call its function, or reports the functor at its first call. `link` may be empty.
void link_functors(std::vector<Clause>& clauses, const Schema& schema, const LinkFunctor& link,
                   Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
