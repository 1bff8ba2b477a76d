#include "database/dml/unfired.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

bool mentions_column(std::string_view sql, const std::string& column) {
  return std::ranges::any_of(tokenize(sql), [&](const SqlToken& token) {
    return token.is_name() && token.name() == column;
  });
}

// A generated column is set along with those that it is computed from.
bool sets_column(const Occasion& occasion, const CatalogObject& table, const std::string& name) {
  if ((occasion.events & on_update) == 0) return false;
  const ColumnDefinition& column = table.columns[*table.find_column(name)];
  return std::ranges::any_of(occasion.assigned, [&](const std::string& assigned) {
    return assigned == name || (column.source == ColumnSource::generated &&
                                mentions_column(column.expression, assigned));
  });
}

bool would_fire(const CatalogObject& owner, const Attachment& attachment, const Occasion& occasion,
                const StatementContext& statement) {
  using Firing = Attachment::Firing;
  Events events = attachment.events & occasion.events;
  const auto is_set = [&](const std::string& column) {
    return sets_column(occasion, owner, column);
  };
  if (!attachment.columns.empty() && std::ranges::none_of(attachment.columns, is_set)) {
    events &= ~on_update;
  }
  return events != 0 && !(attachment.kind == Attachment::Kind::rule && occasion.is_copy) &&
         (attachment.firing == Firing::always ||
          attachment.firing == (statement.is_replica() ? Firing::replica : Firing::origin));
}

// A load may go on, since its rows have passed the constraint where they came from.
void refuse_unchecked(const CatalogObject& owner, std::string_view constraint,
                      std::string_view lack, const Occasion& occasion,
                      StatementContext& statement) {
  if (statement.is_restoring()) return;
  const std::string what = fmt::format("{} of {}", constraint, owner.described());
  if (occasion.is_copy) return statement.warn(what + " is not checked");
  throw lack_error(fmt::format("cannot check {}: {}", what, lack))
      .with_hint("Drop it, or SET session_replication_role = replica to change rows unchecked.");
}

void refuse_unchecked(const CatalogObject& owner, const Attachment& constraint,
                      const Occasion& occasion, StatementContext& statement) {
  refuse_unchecked(owner,
                   fmt::format("{} {}", kind_name(constraint.kind), sql_name(constraint.name)),
                   constraint.lack, occasion, statement);
}

void refuse_firing(const CatalogObject& owner, const Attachment& attachment,
                   const Occasion& occasion, StatementContext& statement) {
  if (!would_fire(owner, attachment, occasion, statement)) return;
  if (!attachment.lack.empty()) return refuse_unchecked(owner, attachment, occasion, statement);
  const bool is_rule = attachment.kind == Attachment::Kind::rule;
  throw unsupported(fmt::format("firing {} {} on {}", kind_name(attachment.kind),
                                sql_name(attachment.name), owner.described()))
      .with_hint(fmt::format("To change rows without it, ALTER TABLE {} DISABLE {} {}, or SET "
                             "session_replication_role = replica.",
                             owner.sql(), is_rule ? "RULE" : "TRIGGER", sql_name(attachment.name)));
}

// A partition has its ancestors' row triggers, and any child has their constraints. Of the triggers
// with one name, the nearest decides; `seen` has those of the descendants.
void refuse_inherited(const CatalogObject& table, const Occasion& occasion,
                      std::set<std::string_view> seen, StatementContext& statement) {
  const TableDefinition& definition = *table.as<TableDefinition>();
  for (const Attachment& attachment : table.attachments) {
    if (attachment.is_copy()) seen.insert(attachment.name);
  }
  for (const ObjectId id : definition.parents) {
    const ObjectPointer parent = statement.catalog().find(id);
    for (const Attachment& attachment : parent->attachments) {
      const bool is_shared = definition.is_partition() && !seen.contains(attachment.name);
      if (attachment.per_row && (is_shared || !attachment.lack.empty())) {
        refuse_firing(*parent, attachment, occasion, statement);
      }
    }
    refuse_inherited(*parent, occasion, seen, statement);
  }
}

void refuse_losing_parents(const CatalogObject& table, const Occasion& occasion,
                           StatementContext& statement) {
  if ((occasion.events & (on_update | on_delete)) == 0 || statement.is_replica()) return;
  for (const RecordedReference& reference : recorded_references_to(statement.catalog(), table)) {
    const auto changes_key = [&](const ColumnDefinition& column) {
      return sets_column(occasion, table, column.name) && reference.refers_to(column.name);
    };
    if ((occasion.events & on_delete) != 0 || std::ranges::any_of(table.columns, changes_key)) {
      refuse_unchecked(*reference.child, *reference.key, occasion, statement);
    }
  }
}

// The row might belong in another partition, where its key would go unchecked.
void refuse_rehashing(const CatalogObject& table, const Occasion& occasion,
                      const Catalog& catalog) {
  if (!table.as<TableDefinition>()->is_partition()) return;
  const ObjectPointer parent = catalog.find(table.as<TableDefinition>()->parents[0]);
  const std::string& key = parent->as<TableDefinition>()->partition_key;
  for (const std::string& column : occasion.assigned) {
    if ((occasion.events & on_update) == 0 || !key.starts_with("HASH") ||
        !mentions_column(key.substr(key.find('(')), column))
      continue;
    throw unsupported(fmt::format("updating column {} of the HASH key of {}", sql_name(column),
                                  parent->described()));
  }
  refuse_rehashing(*parent, occasion, catalog);
}

// By anything but a check, which is only recorded if it reads such a column.
bool is_constrained(const CatalogObject& table, std::uint32_t place) {
  const ColumnDefinition& column = table.columns[place];
  const TableDefinition& definition = *table.as<TableDefinition>();
  const auto is_named = [&](const std::string& sql) { return mentions_column(sql, column.name); };
  const auto is_key = [&](const IndexDefinition& index) {
    return index.is_unique() &&
           (is_named(index.predicate) || std::ranges::any_of(index.keys, is_named));
  };
  const auto refers = [&](const ForeignKey& key) {
    return std::ranges::count(key.columns, place) > 0;
  };
  return column.not_null || column.domain || std::ranges::any_of(definition.indexes, is_key) ||
         std::ranges::any_of(definition.foreign_keys, refers);
}

void refuse_uncomputed(const CatalogObject& table, const Occasion& occasion,
                       StatementContext& statement) {
  for (std::uint32_t place = 0; place < table.columns.size(); ++place) {
    const ColumnDefinition& column = table.columns[place];
    if (!column.is_unreadable() || statement.is_replica() || !is_constrained(table, place))
      continue;
    if ((occasion.events & on_insert) == 0 && !sets_column(occasion, table, column.name)) continue;
    refuse_unchecked(table, "the constraint on generated column " + sql_name(column.name),
                     column.lack, occasion, statement);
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
  refuse_inherited(table, occasion, {}, statement);
  refuse_losing_parents(table, occasion, statement);
  refuse_rehashing(table, occasion, catalog);
  refuse_uncomputed(table, occasion, statement);
}

// With no list of columns, it refers to the primary key, which any column may be part of.
bool RecordedReference::refers_to(const std::string& column) const {
  const TokenList tokens(key->after);
  std::size_t list = tokens.find(0, "references") + 2;
  while (tokens[list].is(".")) list += 2;
  return !tokens[list].is("(") || mentions_column(tokens.text(list, tokens.skip(list)), column);
}

std::vector<RecordedReference> recorded_references_to(const Catalog& catalog,
                                                      const CatalogObject& table) {
  const TableDefinition& definition = *table.as<TableDefinition>();
  std::vector<RecordedReference> references;
  if (definition.is_partition())
    references = recorded_references_to(catalog, *catalog.find(definition.parents[0]));
  std::vector<ObjectPointer> children = catalog.dependents(table.id);
  children.push_back(catalog.find(table.id));
  for (const ObjectPointer& child : children) {
    for (const Attachment& key : child->attachments) {
      if (std::ranges::count(key.needs, table.id) > 0) references.push_back({child, &key});
    }
  }
  return references;
}

bool checks_references(const CatalogObject& table, const StatementContext& statement) {
  return table.as<TableDefinition>()->checks_references && !statement.is_replica();
}

}  // namespace kleene::engine::inline database
