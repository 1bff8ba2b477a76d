#include "database/ddl/load_program.h"

#include <fmt/core.h>

#include <utility>

#include "database/views/programs.h"

namespace kleene::engine::inline database {
namespace {

void drop_program(const CatalogObject& program, StatementContext& statement) {
  const std::vector<ObjectPointer> outputs = statement.catalog().dependents(program.id);
  for (const ObjectPointer& output : outputs) {
    const std::vector<ObjectPointer> readers = statement.catalog().dependents(output->id);
    if (!readers.empty()) {
      throw Error(sqlstate::dependent_objects_still_exist,
                  fmt::format("cannot replace program \"{}\" because other objects depend on it",
                              program.name))
          .with_detail(fmt::format("{} {} depends on materialized view {}",
                                   kind_name(readers[0]->kind()), readers[0]->name, output->name));
    }
    statement.journal().drop(output->id);
  }
  statement.journal().drop(program.id);
}

ObjectId create_named(CatalogObject object, StatementContext& statement) {
  if (statement.catalog().has_name(object.name)) {
    throw Error(sqlstate::duplicate_table,
                fmt::format("relation \"{}\" already exists", object.name));
  }
  const ObjectId id = object.id = statement.journal().new_id();
  statement.journal().put(std::make_shared<CatalogObject>(std::move(object)));
  return id;
}

}  // namespace

void load_program(std::string_view name, std::string_view source, StatementContext& statement) {
  const ObjectPointer earlier = statement.catalog().find(name);
  if (earlier != nullptr && earlier->kind() == ObjectKind::program)
    drop_program(*earlier, statement);

  TableProgram compiled = compile_program(name, source, statement);
  CatalogObject program{.name = std::string(name),
                        .definition = ProgramDefinition{std::move(compiled.source)}};
  program.needs = compiled.named;
  for (const ObjectPointer& table : compiled.inputs) program.temporary |= table->temporary;
  const bool temporary = program.temporary;
  const ObjectId id = create_named(std::move(program), statement);

  for (std::size_t i = 0; i < compiled.outputs.size(); ++i) {
    CatalogObject view{
        .name = compiled.outputs[i],
        .temporary = temporary,
        .needs = {id},
        .definition = ViewDefinition{.materialized = true, .program = id, .output = i}};
    for (const Field& field : compiled.program[compiled.program.outputs[i].relation].columns) {
      view.columns.push_back({field});
    }
    create_named(std::move(view), statement);
  }
}

}  // namespace kleene::engine::inline database
