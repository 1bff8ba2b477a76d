// Renames objects, columns and constraints, and moves objects between schemas.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/ddl/attachments.h"
#include "database/ddl/callers.h"
#include "database/ddl/constraints.h"
#include "database/ddl/families.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/types.h"
#include "database/ddl/view_text.h"
#include "database/dml/unfired.h"
#include "sql/bind/functions/signature.h"
#include "sql/change/target.h"

namespace kleene::engine::inline database {
namespace {

void rename_index(CatalogObject table, const std::string& from, const std::string& to,
                  StatementContext& statement) {
  claim_name({table.schema, to}, false, statement);
  claim_constraint_name(table, to);
  if (std::ranges::count(table.as<TableDefinition>()->indexes, from, &IndexDefinition::name) == 0) {
    throw unsupported("renaming an index that is only recorded");
  }
  std::ranges::find(table.as<TableDefinition>()->indexes, from, &IndexDefinition::name)->name = to;
  store(std::move(table), statement);
}

void rename_constraint(CatalogObject table, const syntax::Rename& rename,
                       StatementContext& statement) {
  const std::string& from = rename.old_name;
  if (!has_constraint(table, from)) throw undefined_constraint(table, from);
  if (std::ranges::count(table.attachments, from, &Attachment::name) > 0) {
    throw unsupported("renaming a constraint that is only recorded");
  }
  TableDefinition& definition = *table.as<TableDefinition>();
  if (std::ranges::count(definition.indexes, from, &IndexDefinition::name) > 0) {
    return rename_index(std::move(table), from, rename.new_name, statement);
  }
  claim_constraint_name(table, rename.new_name);
  for (CheckConstraint& check : definition.checks) {
    if (check.name == from) check.name = rename.new_name;
  }
  std::ranges::sort(definition.checks, {}, &CheckConstraint::name);
  for (ForeignKey& key : definition.foreign_keys) {
    if (key.name == from) key.name = rename.new_name;
  }
  store(std::move(table), statement);
}

void rename_column(CatalogObject object, const syntax::Rename& rename,
                   StatementContext& statement) {
  const std::uint32_t column = require_column(object, rename.old_name);
  if (object.find_column(rename.new_name)) {
    throw Error(sqlstate::duplicate_column,
                fmt::format("column \"{}\" of relation \"{}\" already exists", rename.new_name,
                            object.name));
  }
  before_renaming_column(object, column, statement);
  object.columns[column].name = rename.new_name;
  rename_column_in_attachments(object, rename.old_name, rename.new_name);
  if (auto* table = object.as<TableDefinition>()) {
    for (const RecordedReference& reference : recorded_references_to(statement.catalog(), object)) {
      if (!reference.refers_to(rename.old_name)) continue;
      throw unsupported(
          fmt::format("renaming what the recorded constraint {} refers to", reference.key->name));
    }
    table->partition_key =
        with_word_replaced(table->partition_key, rename.old_name, rename.new_name);
    for_each_stored_sql(object, [&](std::string& sql) {
      sql = with_column_renamed(sql, rename.old_name, rename.new_name);
    });
  }
  while (const ObjectPointer owned =
             statement.catalog().owned_sequence(object.id, rename.old_name)) {
    CatalogObject sequence = *owned;
    sequence.as<SequenceDefinition>()->owner_column = rename.new_name;
    store(std::move(sequence), statement);
  }
  store(std::move(object), statement);
}

void rename_column_in_family(const ObjectPointer& object, const syntax::Rename& rename,
                             StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (object->kind() == ObjectKind::type)
    throw unsupported("renaming an attribute of a composite type");
  require_own_column(*object, rename.old_name, "rename", catalog);
  for (const ObjectPointer& member : catalog.family(object))
    rename_column(*catalog.find(member->id), rename, statement);
  if (object->kind() == ObjectKind::table) check_family_columns(object->id, statement);
}

void claim_new_name(const ObjectPointer& object, const QualifiedName& name,
                    StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (object->name_space() == NameSpace::type) claim_type_name(name, catalog);
  if (object->name_space() == NameSpace::relation) claim_name(name, false, statement);
  const auto* table = object->as<TableDefinition>();
  if (table != nullptr && name.schema != object->schema) {
    for (const IndexDefinition& index : table->indexes)
      claim_name({name.schema, index.name}, false, statement);
    for (const Attachment& index : object->attachments) {
      if (index.kind == Attachment::Kind::index)
        claim_name({name.schema, index.name}, false, statement);
    }
  }
  if (object->kind() != ObjectKind::function) return;
  Binder binder(statement);
  const std::vector<FunctionInput> inputs = stored_function(binder, object)->signature.inputs;
  for (const ObjectPointer& other : catalog.find_all(NameSpace::function, name)) {
    if (!has_inputs(stored_function(binder, other)->signature, inputs)) continue;
    throw Error(sqlstate::duplicate_function,
                fmt::format("function {} already exists", name.sql()));
  }
}

// The texts that name the object are edited first, while they still bind.
void rename_whole(ObjectId id, const QualifiedName& name, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const ObjectPointer old = catalog.find(id);
  const auto* view = old->as<ViewDefinition>();
  if (old->kind() == ObjectKind::program || (view != nullptr && view->program)) {
    throw unsupported("renaming a Datalog program or its output");
  }
  if (old->kind() == ObjectKind::recorded)
    throw unsupported("renaming or moving " + old->described());
  claim_new_name(old, name, statement);
  std::vector<CatalogObject> edited;
  for (const ObjectPointer& dependent : catalog.dependents(id)) {
    for (const Attachment& attachment : dependent->attachments) {
      if (attachment.lack.empty() || std::ranges::count(attachment.needs, id) == 0) continue;
      throw unsupported(
          fmt::format("renaming what the recorded constraint {} refers to", attachment.name));
    }
  }
  if (old->name_space() == NameSpace::relation) before_renaming(*old, name, statement);
  for (const ObjectPointer& dependent : catalog.dependents(id)) {
    CatalogObject& user = edited.emplace_back(*dependent);
    if (old->kind() == ObjectKind::sequence) {
      for_each_stored_sql(user, [&](std::string& sql) {
        sql = with_sequence_renamed(sql, old->full_name(), name);
      });
    } else if (old->name_space() != NameSpace::relation) {
      respell_name(user, *old, name, statement);
    }
  }
  CatalogObject object = *old;
  object.name = name.name;
  object.schema = name.schema;
  if (object.kind() == ObjectKind::table && !object.find_column(old->name)) {
    for_each_stored_sql(
        object, [&](std::string& sql) { sql = with_column_renamed(sql, old->name, name.name); });
  }
  store(std::move(object), statement);
  for (CatalogObject& user : edited)
    statement.journal().put(std::make_shared<const CatalogObject>(std::move(user)));
  rename_type_in_columns(id, name, statement);
  for (const ObjectPointer& dependent : catalog.dependents(id)) {
    if (dependent->kind() == ObjectKind::sequence && dependent->schema != name.schema) {
      rename_whole(dependent->id, {name.schema, dependent->name}, statement);
    } else if (old->kind() == ObjectKind::function) {
      // A call gives its name to a column, which the rest of a query may use.
      for_each_bound_text(*dependent, statement, [](std::string&, const Binder&, std::size_t) {});
    }
  }
}

void give_name(const CatalogObject& object, const QualifiedName& name,
               StatementContext& statement) {
  const auto rename = [&] { rename_whole(object.id, name, statement); };
  object.kind() == ObjectKind::function ? keeping_overloads(name, object.name, statement, rename)
                                        : rename();
}

void move_to_schema(const CatalogObject& object, const std::string& schema,
                    StatementContext& statement) {
  if (!statement.catalog().has_schema(schema)) throw undefined_schema(schema);
  const auto* sequence = object.as<SequenceDefinition>();
  if (object.temporary || (sequence != nullptr && sequence->owner)) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("cannot move {} into another schema",
                            object.temporary ? "a temporary object" : "an owned sequence"));
  }
  if (schema != object.schema) give_name(object, {schema, object.name}, statement);
}

// It makes the new schema, moves everything there, and drops the old one.
void rename_schema(const syntax::Rename& rename, StatementContext& statement) {
  if (rename.object.name == public_schema || rename.new_name == public_schema)
    throw unsupported("renaming the schema public");
  const ObjectPointer schema = find_named(rename.object, ObjectKind::schema, false, statement);
  create_schema({rename.new_name}, statement);
  for (const ObjectPointer& member : statement.catalog().dependents(schema->id)) {
    const auto* sequence = member->as<SequenceDefinition>();
    if (sequence == nullptr || !sequence->owner)
      rename_whole(member->id, {rename.new_name, member->name}, statement);
  }
  statement.journal().drop(schema->id);
}

}  // namespace

void rename_object(const syntax::Rename& rename, StatementContext& statement) {
  using Part = syntax::Rename::Part;
  if (rename.kind == ObjectKind::schema) return rename_schema(rename, statement);
  const Catalog& catalog = statement.catalog();
  if (rename.kind < ObjectKind::schema && rename.part == Part::object) {
    const auto name = statement.search_path().resolve(catalog, rename.object.written());
    if (const ObjectPointer indexed = name ? catalog.find_table_of_index(name->key()) : nullptr) {
      return rename_index(*indexed, rename.object.name, rename.new_name, statement);
    }
  }
  const ObjectPointer object = find_named(rename.object, rename.kind, rename.if_exists, statement);
  if (object == nullptr) return;
  // ALTER TABLE renames any relation, and ALTER TYPE a domain.
  if (rename.kind != ObjectKind::table && rename.kind != ObjectKind::type)
    require_kind(*object, rename.kind);
  if (const auto* view = object->as<ViewDefinition>(); view != nullptr && view->program) {
    throw unsupported("renaming a Datalog program or its output");
  }
  if (rename.part == Part::column) return rename_column_in_family(object, rename, statement);
  if (rename.part == Part::constraint) return rename_constraint(*object, rename, statement);
  if (rename.part == Part::schema) return move_to_schema(*object, rename.new_name, statement);
  give_name(*object, {object->schema, rename.new_name}, statement);
}

}  // namespace kleene::engine::inline database
