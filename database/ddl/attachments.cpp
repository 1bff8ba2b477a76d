#include "database/ddl/attachments.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "database/dml/foreign_keys.h"
#include "database/dml/unfired.h"
#include "sql/change/target.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

using AttachmentKind = Attachment::Kind;

auto find_attachment(CatalogObject& object, AttachmentKind kind, const std::string& name) {
  return std::ranges::find_if(object.attachments, [&](const Attachment& attachment) {
    return attachment.kind == kind && attachment.name == name;
  });
}

Error attachment_error(std::string_view state, AttachmentKind kind, const std::string& name,
                       const CatalogObject& table, std::string_view complaint) {
  return {state, fmt::format("{} \"{}\" for table \"{}\" {}", kind_name(kind), name, table.name,
                             complaint)};
}

void warn_of_first_policy(StatementContext& statement) {
  for (const ObjectPointer& object : statement.catalog().objects()) {
    if (std::ranges::count(object->attachments, AttachmentKind::policy, &Attachment::kind) > 0)
      return;
  }
  statement.warn(
      "row-level security policies are recorded, but not enforced: queries see every row");
}

// The row triggers that a partition has from its ancestors, the nearest first.
std::vector<Attachment> inherited_triggers(const CatalogObject& table, const Catalog& catalog) {
  std::vector<Attachment> triggers;
  const auto* level = table.as<TableDefinition>();
  while (level != nullptr && level->is_partition()) {
    const ObjectPointer parent = catalog.find(level->parents[0]);
    for (const Attachment& one : parent->attachments) {
      if (one.kind == AttachmentKind::trigger && one.per_row) triggers.push_back(one);
    }
    level = parent->as<TableDefinition>();
  }
  return triggers;
}

bool is_meant(const Attachment& attachment, const Attachment& wanted) {
  return attachment.kind == wanted.kind && (wanted.name.empty() || attachment.name == wanted.name);
}

void copy_inherited_triggers(CatalogObject& table, const Attachment& wanted,
                             const Catalog& catalog) {
  for (Attachment& trigger : inherited_triggers(table, catalog)) {
    if (!is_meant(trigger, wanted) ||
        find_attachment(table, trigger.kind, trigger.name) != table.attachments.end())
      continue;
    trigger.before = trigger.after = "";
    table.attachments.push_back(std::move(trigger));
  }
}

bool has_foreign_keys(const CatalogObject& table, const Catalog& catalog) {
  return !table.as<TableDefinition>()->foreign_keys.empty() ||
         !references_to(catalog, catalog.find(table.id)).empty();
}

Error inherited_trigger_error(const CatalogObject& table, const std::string& name) {
  return attachment_error(sqlstate::dependent_objects_still_exist, AttachmentKind::trigger, name,
                          table, "belongs to its parent");
}

}  // namespace

void record_constraint(CatalogObject& object, const std::string& name, const std::string& sql,
                       const std::string& lack, StatementContext& statement,
                       std::vector<ObjectId> needs) {
  statement.warn(fmt::format("constraint {} of {} is recorded, but cannot be checked: {}",
                             sql_name(name), object.described(), lack));
  object.attachments.push_back(
      {.kind = AttachmentKind::constraint,
       .name = name,
       .before = fmt::format("ALTER {} ", ascii_upper(kind_name(object.kind()))),
       .after = fmt::format(" ADD CONSTRAINT {} {}", sql_name(name), sql),
       .events = on_insert | on_update,
       .per_row = true,
       .lack = lack,
       .needs = std::move(needs)});
  store(object, statement);
}

void record_index(CatalogObject& table, const std::string& name, const syntax::CreateIndex& create,
                  const std::string& lack, StatementContext& statement) {
  claim_name({table.schema, name}, false, statement);
  const std::string message = fmt::format("index {} is recorded, but {}: {}", sql_name(name),
                                          create.unique ? "cannot be checked" : "not built", lack);
  create.unique ? statement.warn(message) : statement.notice(message);
  table.attachments.push_back(
      {.kind = AttachmentKind::index,
       .name = name,
       .before =
           fmt::format("CREATE {}INDEX {} ON ", create.unique ? "UNIQUE " : "", sql_name(name)),
       .after = " " + create.sql,
       .events = static_cast<Events>(create.unique ? on_insert | on_update : 0),
       .per_row = true,
       .lack = lack});
  store(table, statement);
}

void create_attachment(const syntax::CreateAttachment& create, StatementContext& statement) {
  CatalogObject table = *find_object(create.table, false, statement);
  if (table.kind() != ObjectKind::view) require_kind(table, ObjectKind::table);
  Attachment attachment = create.attachment;
  const auto old = find_attachment(table, attachment.kind, attachment.name);
  if (old != table.attachments.end()) {
    if (!create.or_replace) {
      throw attachment_error(sqlstate::duplicate_object, attachment.kind, attachment.name, table,
                             "already exists");
    }
    if (old->is_copy()) throw inherited_trigger_error(table, attachment.name);
    table.attachments.erase(old);
    store(table, statement);
    drop_orphaned_triggers(table.id, statement);
  }
  require_columns(table, attachment.columns);
  if (create.function) {
    // It may well be one of PostgreSQL's own, or an extension's.
    const auto functions = statement.search_path().find_all(
        statement.catalog(), NameSpace::function, create.function->written());
    if (!functions.empty()) attachment.needs = {functions.front()->id};
  }
  if (attachment.kind == AttachmentKind::policy) {
    warn_of_first_policy(statement);
  } else {
    statement.notice(fmt::format("{} {} is recorded, but cannot run: what would fire it is refused",
                                 kind_name(attachment.kind), sql_name(attachment.name)));
  }
  table.attachments.push_back(std::move(attachment));
  store(std::move(table), statement);
}

void drop_attachment(const syntax::DropAttachment& drop, StatementContext& statement) {
  const ObjectPointer found = find_object(drop.table, drop.if_exists, statement);
  if (found == nullptr) return;
  CatalogObject table = *found;
  const auto attachment = find_attachment(table, drop.kind, drop.name);
  if (attachment == table.attachments.end()) {
    return fail_unless(
        drop.if_exists,
        attachment_error(sqlstate::undefined_object, drop.kind, drop.name, table, "does not exist"),
        statement);
  }
  if (attachment->is_copy()) throw inherited_trigger_error(table, drop.name);
  table.attachments.erase(attachment);
  store(std::move(table), statement);
  drop_orphaned_triggers(found->id, statement);
}

void drop_orphaned_triggers(ObjectId table, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  for (const ObjectPointer& member : catalog.family(catalog.find(table))) {
    CatalogObject partition = *member;
    const std::vector<Attachment> originals = inherited_triggers(partition, catalog);
    const auto is_orphan = [&](const Attachment& one) {
      return one.is_copy() && std::ranges::count(originals, one.name, &Attachment::name) == 0;
    };
    if (std::erase_if(partition.attachments, is_orphan) > 0) store(std::move(partition), statement);
  }
}

void keep_firing_in_partitions(const CatalogObject& table, const syntax::AlterAction& action,
                               StatementContext& statement) {
  for (const ObjectPointer& child : statement.catalog().children(table)) {
    CatalogObject partition = *child;
    copy_inherited_triggers(partition, action.attachment, statement.catalog());
    if (partition.attachments.size() > child->attachments.size())
      store(std::move(partition), statement);
  }
}

void record_foreign_child(ObjectId parent, const CatalogObject& child, const std::string& bound,
                          StatementContext& statement) {
  CatalogObject table = *statement.catalog().find(parent);
  statement.warn(fmt::format("{} cannot be read or changed as a whole: {} has some of its rows",
                             table.described(), child.described()));
  table.attachments.push_back(
      {.kind = AttachmentKind::foreign_child,
       .name = child.sql(),
       .before =
           bound.empty() ? fmt::format("ALTER TABLE {} INHERIT ", child.sql()) : "ALTER TABLE ",
       .after = bound.empty() ? "" : fmt::format(" ATTACH PARTITION {} {}", child.sql(), bound),
       .needs = {child.id}});
  ++table.as<TableDefinition>()->adoptions;
  store(std::move(table), statement);
}

void set_firing(CatalogObject& table, const syntax::AlterAction& action,
                StatementContext& statement) {
  const Attachment& wanted = action.attachment;
  bool found = wanted.name.empty();
  copy_inherited_triggers(table, wanted, statement.catalog());
  for (Attachment& attachment : table.attachments) {
    if (!is_meant(attachment, wanted)) continue;
    attachment.firing = wanted.firing;
    found = true;
  }
  if (!found) {
    throw attachment_error(sqlstate::undefined_object, wanted.kind, wanted.name, table,
                           "does not exist");
  }
  if (auto* definition = table.as<TableDefinition>(); definition != nullptr && action.cascade) {
    definition->checks_references =
        wanted.firing != Attachment::Firing::never || !has_foreign_keys(table, statement.catalog());
  }
  store(table, statement);
}

void set_row_security(CatalogObject& table, const Attachment& security,
                      StatementContext& statement) {
  const auto old = find_attachment(table, AttachmentKind::policy, "");
  if (old != table.attachments.end()) table.attachments.erase(old);
  if (security.firing != Attachment::Firing::never) {
    warn_of_first_policy(statement);
    table.attachments.push_back(security);
  }
  store(table, statement);
}

void rename_column_in_attachments(CatalogObject& table, const std::string& from,
                                  const std::string& to) {
  for (Attachment& attachment : table.attachments) {
    std::ranges::replace(attachment.columns, from, to);
    if (!attachment.columns.empty())
      attachment.before = with_word_replaced(attachment.before, from, to);
    attachment.after = with_word_replaced(attachment.after, from, to);
  }
}

void drop_attachments_on_column(CatalogObject& table, const std::string& column, bool cascade) {
  std::erase_if(table.attachments, [&](const Attachment& attachment) {
    if (!attachment.lack.empty()) return has_word(attachment.after, column);
    if (std::ranges::count(attachment.columns, column) == 0) return false;
    if (cascade) return true;
    throw Error(sqlstate::dependent_objects_still_exist,
                fmt::format("cannot drop column {} of {} because trigger {} depends on it", column,
                            table.described(), attachment.name));
  });
}

}  // namespace kleene::engine::inline database
