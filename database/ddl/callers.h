// A call of an SQL function is bound again whenever its text is read. These keep a definition that
// calls one from changing its meaning, or from breaking, when something else is defined.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// Runs `change`, which gives a function the name `name`. Raises 0A000 if some stored text then
// calls another overload than it did. `old_name` is the one that the function had, if any.
void keeping_overloads(const QualifiedName& name, const std::string& old_name,
                       StatementContext& statement, FunctionRef<void()> change);

// Before the columns of a table or a view change. Raises 2BP01 if stored text gets its rows from a
// function, or gives them to one.
void require_unused_row_type(const CatalogObject& relation, StatementContext& statement);

// A materialized view also needs what the bodies of its functions name. After these objects have
// changed, works that out again for the views over them. Raises 2BP01 for a view that no longer
// gives its columns, and 42P17 for one that now reads itself.
void follow_function_bodies(std::vector<ObjectId> changed, StatementContext& statement);

}  // namespace kleene::engine::inline database
