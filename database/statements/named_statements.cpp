#include "database/statements/named_statements.h"

#include <utility>

#include <fmt/core.h>

#include "sql/bind/expression.h"

namespace kleene::engine::inline database {
namespace {

Prepared& named_statement(const std::string& name, Session& session) {
  const auto found = session.named_statements.find(name);
  if (found != session.named_statements.end()) return *found->second;
  throw Error(sqlstate::invalid_sql_statement_name,
              fmt::format("prepared statement \"{}\" does not exist", name));
}

Word execute_argument(const syntax::Expr& argument, std::size_t index, const Type& type,
                      Session& session) {
  Binder binder(session);
  binder.allows_parameters = false;
  const Expr value = bind_row_expr(binder, argument, "EXECUTE parameter");
  const std::optional<Expr> cast = try_cast(binder, value, type, CastContext::assignment);
  if (cast) return evaluate_constant(*cast, session.context());
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("parameter ${} of type {} cannot be coerced to the expected type {}",
                          index + 1, type_name(value.type), type_name(type)))
      .with_hint("You will need to rewrite or cast the expression.");
}

}  // namespace

void run_prepare(const syntax::Prepare& prepare, Session& session) {
  std::vector<Type> types;
  for (const syntax::TypeName& name : prepare.parameter_types) {
    types.emplace_back(bind_type(name)).modifier = -1;
  }
  auto prepared = std::make_shared<Prepared>(*prepare.query, std::move(types));
  prepared->compile(session, false);
  if (!session.named_statements.emplace(prepare.name, std::move(prepared)).second) {
    throw Error(sqlstate::duplicate_prepared_statement,
                fmt::format("prepared statement \"{}\" already exists", prepare.name));
  }
}

void run_deallocate(const syntax::Deallocate& deallocate, Session& session) {
  if (deallocate.name.empty()) return session.named_statements.clear();
  named_statement(deallocate.name, session);
  session.named_statements.erase(deallocate.name);
}

CompiledQuery& bind_execute(const syntax::Execute& execute, Session& session, bool to_run) {
  CompiledQuery& query = named_statement(execute.name, session).compile(session, to_run);
  const std::vector<Type>& types = query.parameter_types();
  if (types.size() != execute.arguments.size()) {
    throw Error(
        sqlstate::syntax_error,
        fmt::format("wrong number of parameters for prepared statement \"{}\"", execute.name))
        .with_detail(fmt::format("Expected {} parameters but got {}.", types.size(),
                                 execute.arguments.size()));
  }
  std::vector<Word> words;
  words.reserve(types.size());
  for (std::size_t i = 0; i < types.size(); ++i) {
    words.push_back(execute_argument(execute.arguments[i], i, types[i], session));
  }
  session.context().parameters = std::move(words);
  return query;
}

}  // namespace kleene::engine::inline database
