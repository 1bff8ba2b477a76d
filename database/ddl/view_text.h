// A view keeps its query as text, but must go on meaning what it meant when it was made. So before
// a table or a view is altered, these edit the queries of the views that read it.
//
//   RENAME t TO u           FROM t   ==>   FROM u AS t
//   RENAME COLUMN b TO c    FROM t   ==>   FROM t AS t (a, b)
//   ADD COLUMN c            FROM t   ==>   FROM (SELECT a, b FROM t) AS t
//
// A Datalog program's text is not edited: they raise 2BP01 if one reads the object.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

void before_renaming(const CatalogObject& object, const QualifiedName& name,
                     StatementContext& statement);
void before_renaming_column(const CatalogObject& object, std::size_t column,
                            StatementContext& statement);
void before_adding_columns(const CatalogObject& object, std::span<const std::string> names,
                           StatementContext& statement);
// No view may read the column.
void before_dropping_column(const CatalogObject& table, std::size_t column,
                            StatementContext& statement);

}  // namespace kleene::engine::inline database
