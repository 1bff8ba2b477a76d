// The catalog keeps expressions and queries as SQL text, which must go on meaning what it meant
// when it was written. So what depends on the moment is written into the text:
//
//   DEFAULT 'today'   ==>   DEFAULT '2024-05-17'
//   FROM staff        ==>   FROM hr.staff           if the search path found it there
//
// Text that needs something that Kleene lacks is kept too, with the reason, so that a schema loads.
#pragma once

#include <cstddef>
#include <string>

#include <vector>
#include "database/ddl/stored_sql.h"
#include "database/transaction/statement_context.h"
#include "sql/bind/binder.h"
#include "sql/syntax/definition.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {

struct KeptText {
  std::string sql;
  std::string lack;  // The message of the error that says what Kleene lacks, if anything.
};

// Calls `bind`. If that fails for a lack, returns the message. While a dump is being restored, a
// function or a type that is missing is a lack too, since PostgreSQL had it.
std::string lack_in(StatementContext& statement, FunctionRef<void()> bind);

// For an expression that must be immutable and is not. PostgreSQL takes a function's word for that,
// so if one was called this raises a lack.
void refuse_false_immutable(const Binder& binder);

// `bind` binds the expression where it will be used.
KeptText keep_expression(const syntax::WrittenExpr& written, StatementContext& statement,
                         FunctionRef<void(Binder&, const syntax::Expr&)> bind);
// The text of a view's query, or of a function after its name, which has been checked.
std::string keep_text_of(CatalogObject object, StatementContext& statement);

// Binds each text of an object, as far as Kleene can, and passes it with the binder. The binder's
// offsets count `prefix` bytes before the text.
using VisitText = FunctionRef<void(std::string& sql, const Binder& binder, std::size_t prefix)>;
void for_each_bound_text(CatalogObject& object, StatementContext& statement, VisitText visit);
void for_each_bound_text(const CatalogObject& object, StatementContext& statement, VisitText visit);

// The edits that give a new name to each place where a bound text names `named` as a type or a
// function.
std::vector<TextEdit> name_edits(const TokenList& tokens, const Binder& binder, std::size_t prefix,
                                 const CatalogObject& named, const QualifiedName& name);

// Makes those edits in all of the object's texts.
void respell_name(CatalogObject& object, const CatalogObject& named, const QualifiedName& name,
                  StatementContext& statement);

}  // namespace kleene::engine::inline database
