#include "database/views/programs.h"

#include <utility>

#include <fmt/core.h>

#include "sql/statement.h"
#include "sql/syntax/parser.h"

namespace kleene::engine::inline database {
namespace {

Program for_maintenance(Program program, StatementContext& statement) {
  for (Output& output : program.outputs) output.ordered = false;
  statement.rewrite(program);
  return program;
}

}  // namespace

TableProgram compile_program(std::string_view name, std::string_view source,
                             StatementContext& statement) {
  const auto columns = [&](std::string_view table) -> std::optional<std::vector<Field>> {
    const ObjectPointer object = statement.catalog().find(table);
    if (object == nullptr) return std::nullopt;
    if (object->kind() == ObjectKind::table || object->kind() == ObjectKind::materialized_view) {
      return object->fields();
    }
    throw Error(sqlstate::wrong_object_type,
                fmt::format("\"{}\" is not a table or a materialized view", table));
  };
  const auto functions = [&](std::string_view functor) {
    return statement.host_functions(functor);
  };
  return compile_over_tables(std::string(name), std::string(source), statement.context(),
                             {columns, functions, statement.allows_file_access()});
}

Program view_program(const syntax::Query& query, StatementContext& statement) {
  return for_maintenance(lower_statement(query, statement, {.is_materialized = true}).program,
                         statement);
}

Program view_program(const CatalogObject& object, StatementContext& statement) {
  if (const auto* datalog = object.as<ProgramDefinition>()) {
    return for_maintenance(compile_program(object.name, datalog->source, statement).program,
                           statement);
  }
  try {
    return view_program(syntax::parse_query(object.as<ViewDefinition>()->query), statement);
  } catch (Error& error) {
    error.offset = -1;  // It points into the view's text, not the statement's.
    throw;
  }
}

ObjectPointer require_view(std::string_view name, const Catalog& catalog) {
  ObjectPointer object = catalog.require(name);
  if (object->kind() == ObjectKind::materialized_view) return object;
  throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is not a materialized view", name));
}

}  // namespace kleene::engine::inline database
