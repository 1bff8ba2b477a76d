// Applies a host's log of row changes, in which an old row is known by its key.
#pragma once

#include <cstdint>
#include <span>

#include "api/host/tables.h"
#include "database/dml/row_rules.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// Appends rows that have words for only these columns. The rules supply the others.
void append_completed(const RowBuffer& rows, std::span<const std::uint32_t> columns,
                      RowRules& rules, Runtime& runtime, Table& table);

// See `host::edit`.
void edit_by_key(std::span<const host::KeyedTable> tables,
                 FunctionRef<void(host::Editor&)> make_edits, StatementContext& statement);

}  // namespace kleene::engine::inline database
