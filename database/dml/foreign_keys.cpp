#include "database/dml/foreign_keys.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/dml/unfired.h"
#include "database/transaction/statement_context.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

std::string describe_key(const CatalogObject& table, KeyColumns key, RowId row) {
  return fmt::format("Key ({})=({})", sql_names(table.column_names(key.columns)),
                     key_text(key, row));
}

bool is_partly_null(KeyColumns key, RowId row) {
  const auto is_null = [&](std::uint32_t column) { return key.table.at(row, column) == null_word; };
  return std::ranges::any_of(key.columns, is_null) && !std::ranges::all_of(key.columns, is_null);
}

void in_batches(RowIds rows, FunctionRef<void(RowIds)> visit) {
  for (std::size_t first = 0; first < rows.size(); first += batch_capacity) {
    visit(rows.subspan(first, std::min(batch_capacity, rows.size() - first)));
  }
}

}  // namespace

void Reference::check_children(RowIds rows, Runtime& runtime) const {
  const auto violation = [&](std::string detail) {
    return Error(sqlstate::foreign_key_violation,
                 fmt::format(
                     "insert or update on table \"{}\" violates foreign key constraint \"{}\"",
                     child->name, key->name))
        .with_detail(std::move(detail));
  };
  if (key->rules.match_full &&
      std::ranges::any_of(rows, [&](RowId row) { return is_partly_null(child_key(), row); })) {
    throw violation("MATCH FULL does not allow mixing of null and nonnull key values.");
  }
  match_keys(child_key(), rows, parent_key(), false, runtime, [&](std::size_t i, RowIds parents) {
    if (has_live_row(parent->rows(), parents)) return;
    throw violation(fmt::format("{} is not present in table \"{}\".",
                                describe_key(*child, child_key(), rows[i]), parent->name));
  });
}

void Reference::check_lost_parents(RowIds rows, KeyAction action, Runtime& runtime) const {
  const bool restricts = action == KeyAction::restrict;
  std::vector<RowId> unreplaced;
  if (!restricts) {
    match_keys(parent_key(), rows, parent_key(), false, runtime, [&](std::size_t i, RowIds equals) {
      if (!has_live_row(parent->rows(), equals)) unreplaced.push_back(rows[i]);
    });
    rows = unreplaced;
  }
  for_each_child(rows, runtime, [&](RowId, std::size_t i) {
    throw Error(
        restricts ? sqlstate::restrict_violation : sqlstate::foreign_key_violation,
        fmt::format("update or delete on table \"{}\" violates {}foreign key constraint "
                    "\"{}\" on table \"{}\"",
                    parent->name, restricts ? "RESTRICT setting of " : "", key->name, child->name))
        .with_detail(fmt::format("{} is still referenced from table \"{}\".",
                                 describe_key(*parent, parent_key(), rows[i]), child->name));
  });
}

void Reference::for_each_child(RowIds rows, Runtime& runtime,
                               FunctionRef<void(RowId, std::size_t)> visit) const {
  if (rows.empty()) return;
  const Table& children = child->rows();
  match_keys(parent_key(), rows, child_key(), false, runtime, [&](std::size_t i, RowIds matches) {
    for (const RowId row : matches) {
      if (children.is_live(row)) visit(row, i);
    }
  });
}

std::vector<Reference> references_from(const Catalog& catalog, const ObjectPointer& child) {
  std::vector<Reference> references;
  for (const ForeignKey& key : child->as<TableDefinition>()->foreign_keys) {
    references.push_back({child, &key, catalog.find(key.parent)});
  }
  return references;
}

std::vector<Reference> references_to(const Catalog& catalog, const ObjectPointer& parent) {
  std::vector<ObjectPointer> children = catalog.dependents(parent->id);
  children.push_back(parent);
  std::vector<Reference> references;
  for (const ObjectPointer& child : children) {
    const auto* table = child->as<TableDefinition>();
    if (table == nullptr) continue;
    for (const ForeignKey& key : table->foreign_keys) {
      if (key.parent == parent->id) references.push_back({child, &key, parent});
    }
  }
  return references;
}

void check_deferred_keys(StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (catalog.deferring_tables().empty()) return;
  Runtime& runtime = statement.runtime();
  statement.journal().seal();
  for (const ChangedRows& changed : statement.journal().changed_rows()) {
    const ObjectPointer table = catalog.find(changed.object);
    if (table == nullptr || !checks_references(*table, statement)) continue;
    // Once a table has been rewritten, the ids of its changed rows mean nothing.
    const bool is_rewritten = &table->rows() != changed.rows.table;
    for (const Reference& reference : references_from(catalog, table)) {
      if (!reference.key->rules.deferred) continue;
      const auto check = [&](RowIds rows) { reference.check_children(rows, runtime); };
      is_rewritten ? for_each_live_batch(table->rows(), 0, runtime.context, check)
                   : in_batches(changed.rows.added, check);
    }
    for (const Reference& reference : references_to(catalog, table)) {
      if (!reference.key->rules.deferred) continue;
      if (is_rewritten) {
        for_each_live_batch(reference.child->rows(), 0, runtime.context,
                            [&](RowIds rows) { reference.check_children(rows, runtime); });
      } else {
        in_batches(changed.rows.removed, [&](RowIds rows) {
          reference.check_lost_parents(rows, KeyAction::no_action, runtime);
        });
      }
    }
  }
}

}  // namespace kleene::engine::inline database
