// Describes statements and materialized views to a host, which parses no SQL.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "api/host.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// The columns of the Stored relation of that name that a rewritten program reads, in order.
std::vector<std::uint32_t> stored_columns_read(const Program& program, std::string_view name);

host::StatementOutline outline_of_statement(std::string_view sql);
std::vector<host::ViewOutline> outlines_of_views(StatementContext& statement);

}  // namespace kleene::engine::inline database
