// Describes statements and materialized views to a host, which parses no SQL.
#pragma once

#include <string_view>
#include <vector>

#include "api/host/tables.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

host::StatementOutline outline_of_statement(std::string_view sql);
std::vector<host::ViewOutline> outlines_of_views(StatementContext& statement);

}  // namespace kleene::engine::inline database
