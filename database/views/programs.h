// The rules behind materialized views: from their SQL, or from a Datalog program over tables.
#pragma once

#include <string_view>

#include "database/session/session.h"
#include "sql/syntax/query.h"

namespace kleene::engine::inline database {

// The rewritten program that keeps the rows of a query, of a materialized view, or of all the
// outputs of a Datalog program.
Program view_program(const syntax::Query& query, Session& session);
Program view_program(const CatalogObject& object, Session& session);

// Raises 42P01, or 42809 if the object is not a materialized view.
ObjectPointer require_view(std::string_view name, const Catalog& catalog);

// Adds a Datalog program and its outputs to the catalog, in place of any program of that name.
void load_program(std::string_view name, std::string_view source, Session& session);

}  // namespace kleene::engine::inline database
