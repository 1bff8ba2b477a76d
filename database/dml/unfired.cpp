#include "database/dml/unfired.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

bool would_fire(const Attachment& attachment, const Occasion& occasion,
                const StatementContext& statement) {
  using Firing = Attachment::Firing;
  Events events = attachment.events & occasion.events;
  if (!attachment.columns.empty() &&
      std::ranges::find_first_of(attachment.columns, occasion.assigned) ==
          attachment.columns.end()) {
    events &= ~on_update;
  }
  return events != 0 && !(attachment.kind == Attachment::Kind::rule && occasion.is_copy) &&
         (attachment.firing == Firing::always ||
          attachment.firing == (statement.is_replica() ? Firing::replica : Firing::origin));
}

// A load may go on, since its rows have passed the constraint where they came from.
void refuse_unchecked(const CatalogObject& owner, const Attachment& constraint,
                      const Occasion& occasion, StatementContext& statement) {
  if (statement.is_restoring()) return;
  const std::string what = fmt::format("{} {} of {}", kind_name(constraint.kind),
                                       sql_name(constraint.name), owner.described());
  if (occasion.is_copy) return statement.warn(what + " is not checked");
  throw lack_error(fmt::format("cannot check {}: {}", what, constraint.lack))
      .with_hint("Drop it, or SET session_replication_role = replica to change rows unchecked.");
}

void refuse_firing(const CatalogObject& owner, const Attachment& attachment,
                   const Occasion& occasion, StatementContext& statement) {
  if (!would_fire(attachment, occasion, statement)) return;
  if (!attachment.lack.empty()) return refuse_unchecked(owner, attachment, occasion, statement);
  const bool is_rule = attachment.kind == Attachment::Kind::rule;
  throw unsupported(fmt::format("firing {} {} on {}", kind_name(attachment.kind),
                                sql_name(attachment.name), owner.described()))
      .with_hint(fmt::format("To change rows without it, ALTER TABLE {} DISABLE {} {}, or SET "
                             "session_replication_role = replica.",
                             owner.sql(), is_rule ? "RULE" : "TRIGGER", sql_name(attachment.name)));
}

// A partition has its ancestors' row triggers, and any child has their constraints.
void refuse_inherited(const CatalogObject& table, const Occasion& occasion, bool has_triggers,
                      StatementContext& statement) {
  const TableDefinition& definition = *table.as<TableDefinition>();
  has_triggers = has_triggers && definition.is_partition() && definition.checks_references;
  for (const ObjectId id : definition.parents) {
    const ObjectPointer parent = statement.catalog().find(id);
    for (const Attachment& attachment : parent->attachments) {
      if (attachment.per_row && (has_triggers || !attachment.lack.empty())) {
        refuse_firing(*parent, attachment, occasion, statement);
      }
    }
    refuse_inherited(*parent, occasion, has_triggers, statement);
    // A foreign key to a partitioned table is only recorded.
    if ((occasion.events & on_delete) == 0 || statement.is_replica()) continue;
    for (const ObjectPointer& referrer : statement.catalog().dependents(id)) {
      for (const Attachment& key : referrer->attachments) {
        if (std::ranges::count(key.needs, id) > 0)
          refuse_unchecked(*referrer, key, occasion, statement);
      }
    }
  }
}

}  // namespace

void refuse_statement_firing(const CatalogObject& table, const Occasion& occasion,
                             StatementContext& statement) {
  for (const Attachment& attachment : table.attachments) {
    if (!attachment.per_row) refuse_firing(table, attachment, occasion, statement);
  }
}

void refuse_row_firing(const CatalogObject& table, const Occasion& occasion,
                       StatementContext& statement) {
  for (const Attachment& attachment : table.attachments) {
    if (attachment.per_row) refuse_firing(table, attachment, occasion, statement);
  }
  const Catalog& catalog = statement.catalog();
  for (const ColumnDefinition& column : table.columns) {
    if (!column.domain) continue;
    for (const CatalogObject* domain : domain_chain(catalog, *catalog.find(*column.domain))) {
      for (const Attachment& check : domain->attachments)
        refuse_firing(*domain, check, occasion, statement);
    }
  }
  refuse_inherited(table, occasion, true, statement);
}

bool checks_references(const CatalogObject& table, const StatementContext& statement) {
  return table.as<TableDefinition>()->checks_references && !statement.is_replica();
}

}  // namespace kleene::engine::inline database
