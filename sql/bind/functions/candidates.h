// Matches a call with the catalog's functions of its name.
#pragma once

#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "sql/bind/functions/expansion.h"
#include "sql/bind/overloads.h"

namespace kleene::engine::inline sql {

using FunctionCandidates = std::vector<std::shared_ptr<const StoredFunction>>;

// The nearest on the search path come first. Raises an error for a schema that can have no such
// function, and for an aggregate.
FunctionCandidates find_candidates(Binder& binder, const syntax::FunctionCall& call);

// Binds the arguments, and chooses among the candidates and the built-in functions.
std::variant<FunctionUse, ResolvedCall> choose_candidate(Scope& scope, const syntax::Expr& call,
                                                         const FunctionCandidates& candidates);

}  // namespace kleene::engine::inline sql
