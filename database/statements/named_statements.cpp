#include "database/statements/named_statements.h"

#include <utility>

#include <fmt/core.h>

#include "sql/bind/expression.h"
#include "sql/bind/types.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline database {
namespace {

Word execute_argument(const syntax::Expr& argument, std::size_t index, const Type& type,
                      QueryContext& statement) {
  Binder binder(statement);
  binder.allows_parameters = false;
  const Expr value = bind_row_expr(binder, argument, "EXECUTE parameter");
  const std::optional<Expr> cast = try_cast(binder, value, type, CastContext::assignment);
  if (cast) return evaluate_constant(*cast, statement.context());
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("parameter ${} of type {} cannot be coerced to the expected type {}",
                          index + 1, type_name(value.type), type_name(type)))
      .with_hint("You will need to rewrite or cast the expression.");
}

void check_domain(Word value, const Type& type, ObjectId id, QueryContext& statement) {
  const ObjectPointer domain = statement.catalog().find(id);
  if (domain == nullptr) return;
  const Type& base = domain->columns[0].type;
  Binder binder(statement);
  const auto check = [&](Word one) {
    evaluate_constant(held_to_domain(binder, constant_expr(one, base), *domain),
                      statement.context());
  };
  if (type.id == base.id) return check(value);
  if (value == null_word) return;
  for (const Word element : array_elements(statement.heap(), value)) check(element);
}

}  // namespace

NamedStatements::Named& NamedStatements::require(const std::string& name) {
  const auto found = statements_.find(name);
  if (found != statements_.end()) return found->second;
  throw Error(sqlstate::invalid_sql_statement_name,
              fmt::format("prepared statement \"{}\" does not exist", name));
}

void NamedStatements::prepare(const syntax::Prepare& prepare, QueryContext& statement) {
  statement.read_definitions();
  Binder binder(statement);
  std::vector<Type> types;
  Named named;
  for (const syntax::TypeName& name : prepare.parameter_types) {
    const sql::DeclaredType declared = bind_declared_type(binder, name);
    types.emplace_back(declared.type).modifier = -1;
    named.domains.push_back(declared.domain ? std::optional(declared.domain->id) : std::nullopt);
  }
  named.prepared = std::make_shared<Prepared>(*prepare.query, std::move(types));
  named.prepared->compile(statement, false);
  if (!statements_.emplace(prepare.name, std::move(named)).second) {
    throw Error(sqlstate::duplicate_prepared_statement,
                fmt::format("prepared statement \"{}\" already exists", prepare.name));
  }
}

void NamedStatements::deallocate(const std::string& name) {
  if (name.empty()) return statements_.clear();
  require(name);
  statements_.erase(name);
}

CompiledQuery& NamedStatements::bind(const syntax::Execute& execute, QueryContext& statement,
                                     bool to_run) {
  const Named& named = require(execute.name);
  CompiledQuery& query = named.prepared->compile(statement, to_run);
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
    words.push_back(execute_argument(execute.arguments[i], i, types[i], statement));
    if (i < named.domains.size() && named.domains[i]) {
      check_domain(words[i], types[i], *named.domains[i], statement);
    }
  }
  statement.context().parameters = std::move(words);
  return query;
}

}  // namespace kleene::engine::inline database
