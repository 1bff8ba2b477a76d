// The parameters of the operators and aggregates that are only recorded. They take part in choosing
// an overload, so that a built-in one does not run where PostgreSQL would run one of them.
#pragma once

#include <string_view>
#include <vector>

#include "sql/bind/binder.h"

namespace kleene::engine::inline sql {

std::vector<Function> recorded_operators(Binder& binder, std::string_view name);
std::vector<Function> recorded_aggregates(Binder& binder, std::string_view name);

}  // namespace kleene::engine::inline sql
