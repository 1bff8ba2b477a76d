// The rules behind materialized views: from their SQL, or from a Datalog program over tables.
#pragma once

#include <string_view>

#include "database/transaction/statement_context.h"
#include "database/views/over_tables.h"
#include "sql/syntax/query.h"

namespace kleene::engine::inline database {

// A Datalog program whose inputs are the tables of their names.
TableProgram compile_program(std::string_view name, std::string_view source,
                             StatementContext& statement);

// The rewritten program that keeps the rows of a query, of a materialized view, or of all the
// outputs of a Datalog program.
Program view_program(const syntax::Query& query, StatementContext& statement);
// `used` gets the objects that it was made from.
Program view_program(const CatalogObject& object, StatementContext& statement,
                     std::vector<ObjectPointer>* used = nullptr);

// Raises 42P01, or 42809 if the object is not a materialized view.
ObjectPointer require_view(ObjectPointer object);

}  // namespace kleene::engine::inline database
