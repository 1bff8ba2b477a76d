// Writes a database as a script that makes it again. Temporary objects are left out.
#pragma once

#include <string_view>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

using DumpSink = FunctionRef<void(std::string_view)>;

void dump_database(StatementContext& statement, DumpSink write);

}  // namespace kleene::engine::inline database
