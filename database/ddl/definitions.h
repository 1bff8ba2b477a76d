// Runs the statements that create, alter and drop objects.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// Returns the command tag.
std::string run_definition(const syntax::Definition& definition, StatementContext& statement);

// Creates a table with no constraints, which takes `rows` as its own.
void create_table_from(const syntax::Creation& creation, std::span<const Field> fields,
                       std::shared_ptr<Table> rows, StatementContext& statement);

}  // namespace kleene::engine::inline database
