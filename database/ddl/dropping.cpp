#include "database/ddl/dropping.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/constraints.h"
#include "database/ddl/families.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/types.h"
#include "database/dml/unfired.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

void drop_index(const syntax::Drop& drop, const syntax::TableName& written,
                StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const std::string& name = written.name;
  const std::optional<QualifiedName> found =
      statement.search_path().resolve(catalog, written.written());
  if (const ObjectPointer other = found ? catalog.find(found->key()) : nullptr)
    require_kind(*other, ObjectKind::index);
  const ObjectPointer owner = found ? catalog.find_table_of_index(found->key()) : nullptr;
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
  drop_handed_down_key(*owner, name, drop.cascade, statement);
}

// The schema itself stays, since it always exists.
void add_contents_of_public(Dropping& dropping, StatementContext& statement) {
  for (const ObjectPointer& object : statement.catalog().objects()) {
    const bool is_outside = object->temporary || object->kind() == ObjectKind::schema ||
                            object->name_space() == NameSpace::extension;
    if (object->schema == public_schema && !is_outside) dropping.add_dependent(object);
  }
}

}  // namespace

void Dropping::add(const ObjectPointer& object) {
  if (dropped_ids_.insert(object->id).second) dropped_.push_back(object);
}

void Dropping::add_dependent(const ObjectPointer& object) {
  if (!dropped_ids_.contains(object->id)) dependents_.push_back(object->described());
  add(object);
}

void Dropping::add_dependent(const Reference& reference) {
  dependents_.push_back(
      fmt::format("constraint {} on {}", reference.key->name, reference.child->described()));
  std::erase_if(altered(reference.child).as<TableDefinition>()->foreign_keys,
                [&](const ForeignKey& key) { return key.name == reference.key->name; });
}

CatalogObject& Dropping::altered(const ObjectPointer& table) {
  return altered_.try_emplace(table->id, *table).first->second;
}

// A table or a domain outlives what it needs: it loses the column, the constraint or the trigger.
void Dropping::detach(const ObjectPointer& table, const CatalogObject& dropped) {
  if (table->kind() == ObjectKind::table) {
    for (const Reference& reference : references_from(statement_.catalog(), table)) {
      if (reference.parent->id == dropped.id) add_dependent(reference);
    }
  }
  for (const ColumnDefinition& column : table->columns) {
    if (!is_of_type(column, dropped.id) || !lost_columns_.emplace(table->id, column.name).second)
      continue;
    dependents_.push_back(fmt::format("column {} of {}", column.name, table->described()));
  }
  std::erase_if(altered(table).attachments, [&](const Attachment& attachment) {
    if (std::ranges::count(attachment.needs, dropped.id) == 0) return false;
    dependents_.push_back(fmt::format("{} {} on {}", kind_name(attachment.kind), attachment.name,
                                      table->described()));
    return true;
  });
  if (dropped.kind() != ObjectKind::table) detach_expressions(table, dropped);
}

void Dropping::detach_expressions(const ObjectPointer& table, const CatalogObject& dropped) {
  CatalogObject& object = altered(table);
  std::set<std::string> users;
  for_each_bound_text(object, statement_, [&](std::string& sql, const Binder& binder, std::size_t) {
    const auto is_dropped = [&](const Binder::Dependency& named) {
      return named.object->id == dropped.id;
    };
    const bool calls_it = dropped.kind() == ObjectKind::sequence &&
                          std::ranges::count(sequences_named(sql), dropped.key()) > 0;
    if (calls_it || std::ranges::any_of(binder.dependencies, is_dropped)) users.insert(sql);
  });
  const auto loses = [&](bool uses_it, const std::string& what) {
    if (uses_it) dependents_.push_back(fmt::format("{} {}", what, table->described()));
    return uses_it;
  };
  for (ColumnDefinition& column : object.columns) {
    if (lost_columns_.contains({table->id, column.name})) continue;
    const bool is_generated = column.source == ColumnSource::generated;
    if (!loses(
            users.contains(column.expression),
            fmt::format("{}column {} of", is_generated ? "" : "default value for ", column.name)))
      continue;
    if (is_generated) lost_columns_.emplace(table->id, column.name);
    column.expression.clear();
    column.lack.clear();
  }
  std::erase_if(*object.checks(), [&](const CheckConstraint& check) {
    return loses(users.contains(check.expression), fmt::format("constraint {} on", check.name));
  });
  if (auto* definition = object.as<TableDefinition>()) {
    std::erase_if(definition->indexes, [&](const IndexDefinition& index) {
      const auto uses = [&](const std::string& sql) { return users.contains(sql); };
      return loses(uses(index.predicate) || std::ranges::any_of(index.keys, uses),
                   fmt::format("index {} on", index.name));
    });
  }
}

void Dropping::follow(const ObjectPointer& dependent, const CatalogObject& dropped) {
  if (dropped_ids_.contains(dependent->id)) return;
  const auto* table = dependent->as<TableDefinition>();
  const bool is_child = table != nullptr && std::ranges::count(table->parents, dropped.id) > 0;
  const auto* sequence = dependent->as<SequenceDefinition>();
  if ((sequence != nullptr && sequence->owner) || (is_child && table->is_partition()))
    return add(dependent);
  const bool loses_base =
      dependent->kind() == ObjectKind::domain && is_of_type(dependent->columns[0], dropped.id);
  if (dependent->checks() == nullptr || is_child || loses_base ||
      dropped.kind() == ObjectKind::schema) {
    return add_dependent(dependent);
  }
  detach(dependent, dropped);
}

void Dropping::find_dependents() {
  for (std::size_t i = 0; i < dropped_.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    const ObjectPointer object = dropped_[i];
    for (const ObjectPointer& dependent : statement_.catalog().dependents(object->id))
      follow(dependent, *object);
  }
  for (const ObjectPointer& object : dropped_) {
    if (object->kind() == ObjectKind::table) detach_recorded_references(*object);
  }
}

// A foreign key to a partitioned table needs each of the partitions too.
void Dropping::detach_recorded_references(const CatalogObject& table) {
  for (const RecordedReference& reference : recorded_references_to(statement_.catalog(), table)) {
    const auto is_it = [&](const Attachment& one) {
      return one.kind == reference.key->kind && one.name == reference.key->name;
    };
    if (dropped_ids_.contains(reference.child->id) ||
        std::erase_if(altered(reference.child).attachments, is_it) == 0)
      continue;
    dependents_.push_back(
        fmt::format("constraint {} on {}", reference.key->name, reference.child->described()));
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
  for (auto& [id, table] : altered_) {
    if (!dropped_ids_.contains(id)) store(std::move(table), statement_);
  }
  const Catalog& catalog = statement_.catalog();
  for (const auto& [id, column] : lost_columns_) {
    if (!dropped_ids_.contains(id) && catalog.find(id)->find_column(column))
      drop_column(id, column, statement_);
  }
  for (const ObjectPointer& object : dropped_) {
    if (catalog.find(object->id) != nullptr) statement_.journal().drop(object->id);
  }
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
    for (const syntax::TableName& name : drop.names) drop_index(drop, name, statement);
    return;
  }
  Dropping dropping(statement);
  std::string subject;
  for (const syntax::ObjectName& name : drop.names) {
    if (drop.kind == ObjectKind::schema && name.name == public_schema) {
      subject += (subject.empty() ? "" : ", ") + std::string("schema public");
      add_contents_of_public(dropping, statement);
      continue;
    }
    const ObjectPointer object = find_named(name, drop.kind, drop.if_exists, statement, drop.word);
    if (object == nullptr) continue;
    if (drop.kind != ObjectKind::type) require_kind(*object, drop.kind);
    if (statement.catalog().is_identity_sequence(*object)) {
      throw Error(sqlstate::dependent_objects_still_exist,
                  fmt::format("cannot drop {} because an identity column requires it",
                              object->described()));
    }
    subject += (subject.empty() ? "" : ", ") + object->described();
    dropping.add(object);
  }
  dropping.run(subject, drop.cascade);
}

}  // namespace kleene::engine::inline database
