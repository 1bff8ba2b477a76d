#include "database/ddl/names.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "database/ddl/kept_text.h"
#include "database/ddl/stored_sql.h"
#include "sql/bind/functions/signature.h"
#include "sql/change/target.h"
#include "sql/text/tokens.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

std::vector<ObjectPointer> objects_named(const syntax::ObjectName& name, ObjectKind kind,
                                         std::string_view word, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (kind == ObjectKind::schema) return catalog.find_all(NameSpace::schema, {.name = name.name});
  if (word == RecordedDefinition::extension)
    return catalog.find_all(NameSpace::extension, {.name = name.name});
  const NameSpace space = kind == ObjectKind::function   ? NameSpace::function
                          : kind == ObjectKind::recorded ? NameSpace::recorded
                                                         : NameSpace::type;
  std::vector<ObjectPointer> found =
      statement.search_path().find_all(catalog, space, name.written());
  if (kind == ObjectKind::recorded) {
    if (found.empty()) found = catalog.find_all(space, {.name = name.name});
    std::erase_if(found, [&](const ObjectPointer& one) {
      return one->as<RecordedDefinition>()->kind != word;
    });
  }
  if (!name.arguments || found.empty()) return found;
  Binder binder(statement);
  const std::vector<FunctionInput> inputs = bind_inputs(binder, *name.arguments);
  std::erase_if(found, [&](const ObjectPointer& one) {
    const auto function = stored_function(binder, one);
    return function->written.kind != "AGGREGATE" && !has_inputs(function->signature, inputs);
  });
  return found;
}

void add_needs_of_type(const Type& type, std::vector<ObjectId>& needs) {
  if (type.named != nullptr && type.named->id != 0) needs.push_back(type.named->id);
}

void add_needs(CatalogObject& object, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  std::vector<ObjectId>& needs = object.needs;
  const auto* view = object.as<ViewDefinition>();
  std::erase_if(needs, [&](ObjectId need) {
    return view == nullptr || catalog.find(need)->kind() == ObjectKind::schema;
  });
  if (const ObjectPointer schema = catalog.find_schema(object.schema)) needs.push_back(schema->id);
  if (const auto* table = object.as<TableDefinition>()) {
    for (const ForeignKey& key : table->foreign_keys) needs.push_back(key.parent);
    needs.insert(needs.end(), table->parents.begin(), table->parents.end());
  }
  for (const ColumnDefinition& column : object.columns) {
    if (view == nullptr) add_needs_of_type(column.type, needs);
    if (column.domain) needs.push_back(*column.domain);
  }
  for (const Attachment& attachment : object.attachments) {
    needs.insert(needs.end(), attachment.needs.begin(), attachment.needs.end());
  }
  for_each_stored_sql(object, [&](const std::string& sql) {
    for (const std::string& sequence : sequences_named(sql))
      needs.push_back(catalog.require(sequence)->id);
  });
  const bool may_name_more =
      catalog.has_any(NameSpace::type) || catalog.has_any(NameSpace::function);
  if (object.kind() == ObjectKind::function || (view == nullptr && may_name_more)) {
    for_each_bound_text(object, statement, [&](std::string&, const Binder& binder, std::size_t) {
      for (const Binder::Dependency& named : binder.dependencies) needs.push_back(named.object->id);
    });
  }
  std::erase(needs, object.id);
  std::ranges::sort(needs);
  needs.erase(std::ranges::unique(needs).begin(), needs.end());
}

}  // namespace

void fail_unless(bool lenient, Error error, StatementContext& statement) {
  if (!lenient) throw error;
  statement.notice(std::move(error.message) + ", skipping");
}

bool claim_name(const QualifiedName& name, bool if_not_exists, StatementContext& statement) {
  if (!statement.catalog().has_name(name.key())) return true;
  fail_unless(if_not_exists,
              {sqlstate::duplicate_table, fmt::format("relation \"{}\" already exists", name.name)},
              statement);
  return false;
}

std::optional<CatalogObject> new_relation(const syntax::Creation& creation,
                                          StatementContext& statement) {
  QualifiedName name = located(creation.name.offset, [&] {
    return statement.search_path().place(statement.catalog(), creation.name.written(),
                                         creation.temporary);
  });
  if (!claim_name(name, creation.if_not_exists, statement)) return std::nullopt;
  return CatalogObject{.id = statement.journal().new_id(),
                       .name = std::move(name.name),
                       .temporary = creation.temporary,
                       .schema = std::move(name.schema)};
}

ObjectPointer find_object(const syntax::TableName& name, bool if_exists,
                          StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const SearchPath& path = statement.search_path();
  if (if_exists && !path.resolve(catalog, name.written())) {
    statement.notice(
        fmt::format("relation \"{}\" does not exist, skipping", name.written().text()));
    return nullptr;
  }
  if (!name.schema.empty() && name.schema != "pg_temp" && !catalog.has_schema(name.schema)) {
    throw undefined_schema(name.schema).at(name.offset);
  }
  return path.require(catalog, name.written(), name.offset);
}

ObjectPointer find_named(const syntax::ObjectName& name, ObjectKind kind, bool if_exists,
                         StatementContext& statement, std::string_view word) {
  if (kind < ObjectKind::schema || word == RecordedDefinition::foreign_table) {
    return find_object(name, if_exists, statement);
  }
  const std::vector<ObjectPointer> found = objects_named(name, kind, word, statement);
  if (found.size() > 1 && kind == ObjectKind::function && !name.arguments &&
      found[0]->schema == found[1]->schema) {
    throw Error(sqlstate::ambiguous_function,
                fmt::format("function name \"{}\" is not unique", name.name))
        .with_hint("Give the types of its arguments.");
  }
  if (!found.empty()) {
    if (kind == ObjectKind::domain) require_kind(*found[0], kind);
    return found[0];
  }
  const std::string_view state = kind == ObjectKind::function ? sqlstate::undefined_function
                                 : kind == ObjectKind::schema ? sqlstate::invalid_schema_name
                                                              : sqlstate::undefined_object;
  const std::string what =
      kind == ObjectKind::recorded ? ascii_lower(word) : std::string(kind_name(kind));
  fail_unless(if_exists,
              {state, fmt::format("{} \"{}\" does not exist", what, name.written().text())},
              statement);
  return nullptr;
}

void require_kind(const CatalogObject& object, ObjectKind kind) {
  if (object.kind() == kind) return;
  throw Error(sqlstate::wrong_object_type,
              fmt::format("\"{}\" is not {} {}", object.name,
                          kind == ObjectKind::index ? "an" : "a", kind_name(kind)))
      .with_detail(fmt::format("It is a {}.", object.kind_word()));
}

ObjectPointer require_table(const syntax::TableName& name, StatementContext& statement) {
  ObjectPointer table = find_object(name, false, statement);
  require_kind(*table, ObjectKind::table);
  return table;
}

bool has_constraint(const CatalogObject& table, std::string_view name) {
  const auto is_named = [&](const auto& constraint) { return constraint.name == name; };
  const auto is_recorded = [&](const Attachment& one) {
    return one.kind == Attachment::Kind::constraint && is_named(one);
  };
  if (std::ranges::any_of(table.attachments, is_recorded) ||
      (table.checks() != nullptr &&
       std::ranges::binary_search(*table.checks(), name, std::less(), &CheckConstraint::name))) {
    return true;
  }
  const auto* definition = table.as<TableDefinition>();
  if (definition == nullptr) return false;
  const auto index = std::ranges::find_if(definition->indexes, is_named);
  return (index != definition->indexes.end() && index->is_constraint()) ||
         std::ranges::any_of(definition->foreign_keys, is_named);
}

std::string invent_name(const CatalogObject& table, std::span<const std::string> columns,
                        std::string_view suffix, const Catalog& catalog, NameNumbers* numbers) {
  std::string stem = table.name;
  for (const std::string& column : columns) stem += "_" + column;
  std::size_t from_zero = 0;
  for (std::size_t& number = numbers != nullptr ? (*numbers)[stem] : from_zero;; ++number) {
    const std::string ending =
        fmt::format("_{}{}", suffix, number > 0 ? std::to_string(number) : "");
    std::string name = clip_name(stem, ending.size()) + ending;
    if (name != table.name && !catalog.has_name(QualifiedName{table.schema, name}.key()) &&
        !has_constraint(table, name))
      return name;
  }
}

void check_column_names(const CatalogObject& object) {
  if (object.columns.size() > max_table_columns) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("tables can have at most {} columns", max_table_columns));
  }
  std::set<std::string_view> names;
  for (const ColumnDefinition& column : object.columns) {
    if (!names.insert(column.name).second) throw repeated_column(column.name);
  }
}

ObjectPointer store(CatalogObject object, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  add_needs(object, statement);
  for (const ObjectId need : object.needs) {
    if (object.temporary || !catalog.find(need)->temporary) continue;
    if (!object.as<ViewDefinition>() || object.schema != public_schema ||
        catalog.find(object.id) != nullptr) {
      throw Error(sqlstate::invalid_table_definition,
                  fmt::format("permanent {} \"{}\" cannot depend on temporary \"{}\"",
                              kind_name(object.kind()), object.name, catalog.find(need)->name));
    }
    statement.notice(fmt::format("view \"{}\" will be a temporary view", object.name));
    object.temporary = true;
  }
  auto stored = std::make_shared<const CatalogObject>(std::move(object));
  statement.journal().put(stored);
  return stored;
}

}  // namespace kleene::engine::inline database
