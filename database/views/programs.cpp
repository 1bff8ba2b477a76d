#include "database/views/programs.h"

#include <utility>

#include <fmt/core.h>

#include "database/views/over_tables.h"
#include "sql/statement.h"
#include "sql/syntax/parser.h"

namespace kleene::engine::inline database {
namespace {

TableProgram compile_program(std::string_view name, std::string_view source, Session& session) {
  const auto columns = [&](std::string_view table) -> std::optional<std::vector<Field>> {
    const ObjectPointer object = session.catalog().find(table);
    if (object == nullptr) return std::nullopt;
    if (object->kind() == ObjectKind::table || object->kind() == ObjectKind::materialized_view) {
      return object->fields();
    }
    throw Error(sqlstate::wrong_object_type,
                fmt::format("\"{}\" is not a table or a materialized view", table));
  };
  const auto functions = [&](std::string_view functor) { return session.host_functions(functor); };
  return compile_over_tables(std::string(name), std::string(source), session.context(),
                             {columns, functions, session.file_access});
}

Program for_maintenance(Program program, Session& session) {
  for (Output& output : program.outputs) output.ordered = false;
  session.rewrite(program);
  return program;
}

void drop_program(const CatalogObject& program, Session& session) {
  const std::vector<ObjectPointer> outputs = session.catalog().dependents(program.id);
  for (const ObjectPointer& output : outputs) {
    const std::vector<ObjectPointer> readers = session.catalog().dependents(output->id);
    if (!readers.empty()) {
      throw Error(sqlstate::dependent_objects_still_exist,
                  fmt::format("cannot replace program \"{}\" because other objects depend on it",
                              program.name))
          .with_detail(fmt::format("{} {} depends on materialized view {}",
                                   kind_name(readers[0]->kind()), readers[0]->name, output->name));
    }
    session.journal().drop(output->id);
  }
  session.journal().drop(program.id);
}

ObjectId create_named(CatalogObject object, Session& session) {
  if (session.catalog().has_name(object.name)) {
    throw Error(sqlstate::duplicate_table,
                fmt::format("relation \"{}\" already exists", object.name));
  }
  const ObjectId id = object.id = session.journal().new_id();
  session.journal().put(std::make_shared<CatalogObject>(std::move(object)));
  return id;
}

}  // namespace

Program view_program(const syntax::Query& query, Session& session) {
  return for_maintenance(lower_statement(query, session, {.is_materialized = true}).program,
                         session);
}

Program view_program(const CatalogObject& object, Session& session) {
  if (const auto* datalog = object.as<ProgramDefinition>()) {
    return for_maintenance(compile_program(object.name, datalog->source, session).program, session);
  }
  try {
    return view_program(syntax::parse_query(object.as<ViewDefinition>()->query), session);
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

void load_program(std::string_view name, std::string_view source, Session& session) {
  const ObjectPointer earlier = session.catalog().find(name);
  if (earlier != nullptr && earlier->kind() == ObjectKind::program) drop_program(*earlier, session);

  TableProgram compiled = compile_program(name, source, session);
  CatalogObject program{.name = std::string(name),
                        .definition = ProgramDefinition{std::move(compiled.source)}};
  for (const std::string& input : compiled.inputs) {
    const ObjectPointer table = session.catalog().require(input);
    program.needs.push_back(table->id);
    program.temporary |= table->temporary;
  }
  const bool temporary = program.temporary;
  const ObjectId id = create_named(std::move(program), session);

  for (std::size_t i = 0; i < compiled.outputs.size(); ++i) {
    CatalogObject view{
        .name = compiled.outputs[i],
        .temporary = temporary,
        .needs = {id},
        .definition = ViewDefinition{.materialized = true, .program = id, .output = i}};
    for (const Field& field : compiled.program[compiled.program.outputs[i].relation].columns) {
      view.columns.push_back({field});
    }
    create_named(std::move(view), session);
  }
}

}  // namespace kleene::engine::inline database
