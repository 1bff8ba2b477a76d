// Keeps the columns that hold a type in step with it.
#pragma once

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// Raises 42710 if a type, a table or a view has the name.
void claim_type_name(const QualifiedName& name, const Catalog& catalog);

// Gives every column of the type, or of the row type, with this id its new name.
void rename_type_in_columns(ObjectId type, const QualifiedName& name, StatementContext& statement);

// Whether the column's values are of this type or domain, or hold some that are.
bool is_of_type(const ColumnDefinition& column, ObjectId type);

}  // namespace kleene::engine::inline database
