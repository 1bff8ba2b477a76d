// Makes and alters sequences from their options.
#pragma once

#include <span>
#include <string>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// Makes the sequence of a serial or identity column, and returns the call that is its default.
std::string create_column_sequence(const CatalogObject& table, const Field& column,
                                   std::span<const syntax::Option> options,
                                   StatementContext& statement);

void change_sequence(CatalogObject sequence, std::span<const syntax::Option> options,
                     StatementContext& statement);

}  // namespace kleene::engine::inline database
