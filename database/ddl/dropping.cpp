#include "database/ddl/dropping.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/constraints.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

std::string described(const CatalogObject& object) {
  return fmt::format("{} {}", kind_name(object.kind()), sql_name(object.name));
}

void drop_index(const syntax::Drop& drop, const std::string& name, StatementContext& statement) {
  if (const ObjectPointer other = statement.catalog().find(name)) {
    require_kind(*other, ObjectKind::index);
  }
  const ObjectPointer owner = statement.catalog().find_table_of_index(name);
  if (owner == nullptr) {
    fail_unless(drop.if_exists,
                {sqlstate::undefined_object, fmt::format("index \"{}\" does not exist", name)},
                statement);
    return;
  }
  if (has_constraint(*owner, name)) {
    throw Error(sqlstate::dependent_objects_still_exist,
                fmt::format("cannot drop index {0} because constraint {0} on table {1} requires it",
                            name, owner->name))
        .with_hint("Drop the constraint instead.");
  }
  CatalogObject table = *owner;
  drop_constraint(table, name, drop.cascade, statement);
}

}  // namespace

void Dropping::add(const ObjectPointer& object) {
  if (dropped_ids_.insert(object->id).second) dropped_.push_back(object);
}

void Dropping::add_dependent(const ObjectPointer& object) {
  if (!dropped_ids_.contains(object->id)) dependents_.push_back(described(*object));
  add(object);
}

void Dropping::add_dependent(const Reference& reference) {
  dependents_.push_back(
      fmt::format("constraint {} on {}", reference.key->name, described(*reference.child)));
  std::erase_if(altered(reference.child).as<TableDefinition>()->foreign_keys,
                [&](const ForeignKey& key) { return key.name == reference.key->name; });
}

CatalogObject& Dropping::altered(const ObjectPointer& table) {
  return altered_.try_emplace(table->id, *table).first->second;
}

// A table outlives what it needs: it loses the foreign key, the default or the check.
void Dropping::detach(const ObjectPointer& table, const CatalogObject& dropped) {
  for (const Reference& reference : references_from(statement_.catalog(), table)) {
    if (reference.parent->id == dropped.id) add_dependent(reference);
  }
  const auto calls_it = [&](const std::string& sql) {
    return std::ranges::count(sequences_named(sql), dropped.name) > 0;
  };
  for (ColumnDefinition& column : altered(table).columns) {
    if (!calls_it(column.expression)) continue;
    dependents_.push_back(
        fmt::format("default value for column {} of {}", column.name, described(*table)));
    column.expression.clear();
  }
  std::erase_if(altered(table).as<TableDefinition>()->checks, [&](const CheckConstraint& check) {
    if (!calls_it(check.expression)) return false;
    dependents_.push_back(fmt::format("constraint {} on {}", check.name, described(*table)));
    return true;
  });
}

void Dropping::find_dependents() {
  for (std::size_t i = 0; i < dropped_.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    const ObjectPointer object = dropped_[i];
    for (const ObjectPointer& dependent : statement_.catalog().dependents(object->id)) {
      if (dependent->kind() == ObjectKind::sequence) {
        add(dependent);
      } else if (dependent->kind() != ObjectKind::table) {
        add_dependent(dependent);
      } else if (!dropped_ids_.contains(dependent->id)) {
        detach(dependent, *object);
      }
    }
  }
}

void Dropping::run(const std::string& subject, bool cascade) {
  constexpr std::size_t max_listed = 20;
  find_dependents();
  const std::size_t listed = std::min(dependents_.size(), max_listed);
  const std::string list =
      comma_list({dependents_.data(), listed}) + (listed < dependents_.size() ? " and others" : "");
  if (!dependents_.empty() && !cascade) {
    throw Error(sqlstate::dependent_objects_still_exist,
                fmt::format("cannot drop {} because other objects depend on it", subject))
        .with_detail(fmt::format("It is needed by {}.", list))
        .with_hint("Use DROP ... CASCADE to drop the dependent objects too.");
  }
  if (!dependents_.empty()) statement_.notice("drop cascades to " + list);
  for (auto& [id, table] : altered_) store(std::move(table), statement_);
  for (const ObjectPointer& object : dropped_) statement_.journal().drop(object->id);
  drop_unused_programs();
}

// A Datalog program goes with the last of its outputs.
void Dropping::drop_unused_programs() {
  const Catalog& catalog = statement_.catalog();
  for (const ObjectPointer& object : dropped_) {
    const auto* view = object->as<ViewDefinition>();
    if (view != nullptr && view->program && catalog.find(*view->program) != nullptr &&
        catalog.dependents(*view->program).empty()) {
      statement_.journal().drop(*view->program);
    }
  }
}

void drop_objects(const syntax::Drop& drop, StatementContext& statement) {
  if (drop.kind == ObjectKind::index) {
    for (const syntax::TableName& name : drop.names) drop_index(drop, name.name, statement);
    return;
  }
  Dropping dropping(statement);
  std::string subject;
  for (const syntax::TableName& name : drop.names) {
    const ObjectPointer object = find_object(name, drop.if_exists, statement);
    if (object == nullptr) continue;
    require_kind(*object, drop.kind);
    if (statement.catalog().is_identity_sequence(*object)) {
      throw Error(
          sqlstate::dependent_objects_still_exist,
          fmt::format("cannot drop {} because an identity column requires it", described(*object)));
    }
    subject += (subject.empty() ? "" : ", ") + described(*object);
    dropping.add(object);
  }
  dropping.run(subject, drop.cascade);
}

}  // namespace kleene::engine::inline database
