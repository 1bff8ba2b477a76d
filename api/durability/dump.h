// Writes a database as a script that makes it again.
#pragma once

#include <string_view>

#include "values/function_ref.h"

namespace kleene::engine {

class Session;

// Within a statement that has called `Session::read`. Temporary objects are left out.
void dump_database(Session& session, FunctionRef<void(std::string_view)> write);

}  // namespace kleene::engine
