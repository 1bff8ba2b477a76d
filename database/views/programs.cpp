#include "database/views/programs.h"

#include <utility>

#include <fmt/core.h>

#include "sql/bind/queries/stored_rows.h"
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
  const auto columns = [&](std::string_view table) -> std::vector<ObjectPointer> {
    const ObjectPointer object = statement.catalog().find_by_text(table);
    if (object == nullptr) return {};
    if (object->kind() != ObjectKind::table && object->kind() != ObjectKind::materialized_view) {
      throw Error(sqlstate::wrong_object_type,
                  fmt::format("\"{}\" is not a table or a materialized view", table));
    }
    require_readable(*object);
    tables_holding(statement.catalog(), object, false);
    for (const ColumnDefinition& column : object->columns) {
      if (const auto refusal = refusal_to_read(*object, column)) throw Error(*refusal);
    }
    return statement.catalog().family(object);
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

Program view_program(const CatalogObject& object, StatementContext& statement,
                     std::vector<ObjectPointer>* used) {
  if (const auto* datalog = object.as<ProgramDefinition>()) {
    TableProgram compiled = compile_program(object.name, datalog->source, statement);
    if (used != nullptr) *used = std::move(compiled.inputs);
    return for_maintenance(std::move(compiled.program), statement);
  }
  require_readable(object);
  return without_offsets([&] {
    LoweredStatement lowered =
        lower_statement(syntax::parse_query(object.as<ViewDefinition>()->query), statement,
                        {.is_materialized = true, .is_stored = true});
    if (used != nullptr) *used = std::move(lowered.used);
    return for_maintenance(std::move(lowered.program), statement);
  });
}

ObjectPointer require_view(ObjectPointer object) {
  if (object->kind() == ObjectKind::materialized_view) return object;
  throw Error(sqlstate::wrong_object_type,
              fmt::format("\"{}\" is not a materialized view", object->name));
}

}  // namespace kleene::engine::inline database
