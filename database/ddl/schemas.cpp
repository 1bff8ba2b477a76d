// CREATE SCHEMA, and the objects that are only recorded.
#include <fmt/core.h>

#include "database/ddl/attachments.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"

namespace kleene::engine::inline database {

void create_schema(const syntax::CreateSchema& create, StatementContext& statement) {
  if (create.name.starts_with("pg_")) {
    throw Error(sqlstate::reserved_name,
                fmt::format("unacceptable schema name \"{}\"", create.name))
        .with_detail("The prefix \"pg_\" is reserved for system schemas.");
  }
  if (statement.catalog().has_schema(create.name) || create.name == "information_schema") {
    // `public` cannot be dropped, so a script may well make it again.
    fail_unless(
        create.if_not_exists || create.name == public_schema,
        {sqlstate::duplicate_schema, fmt::format("schema \"{}\" already exists", create.name)},
        statement);
    return;
  }
  store({.id = statement.journal().new_id(), .name = create.name, .definition = SchemaDefinition{}},
        statement);
}

void create_recorded(const syntax::CreateRecorded& create, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const bool is_extension = create.kind == RecordedDefinition::extension;
  QualifiedName name{.name = create.name.name};
  if (create.kind == RecordedDefinition::foreign_table) {
    name = statement.search_path().place(catalog, create.name.written());
    if (!claim_name(name, create.may_exist, statement)) return;
  } else if (is_extension && !catalog.find_all(NameSpace::extension, name).empty()) {
    return fail_unless(
        create.may_exist,
        {sqlstate::duplicate_object, fmt::format("extension \"{}\" already exists", name.name)},
        statement);
  } else if (catalog.has_schema(create.name.schema)) {
    name.schema = create.name.schema;
  }
  const ObjectPointer stored = store({.id = statement.journal().new_id(),
                                      .name = name.name,
                                      .definition = RecordedDefinition{create.kind, create.sql},
                                      .schema = name.schema},
                                     statement);
  for (const syntax::TableName& parent : create.parents) {
    record_foreign_child(require_table(parent, statement)->id, *stored, "", statement);
  }
  const std::string message = fmt::format(
      "{} is recorded, but {}", stored->described(),
      is_extension ? "not loaded: its types are kept as text, and its functions are refused"
                   : "has no effect");
  create.kind == "EVENT TRIGGER" ? statement.warn(message) : statement.notice(message);
}

}  // namespace kleene::engine::inline database
