// Records triggers, rules and policies, and the constraints and indexes that Kleene cannot compute.
#pragma once

#include <string>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// Each of these changes `object`, a copy of the catalog's, and stores it.

// `sql` is what follows the constraint's name in ALTER TABLE or ALTER DOMAIN.
void record_constraint(CatalogObject& object, const std::string& name, const std::string& sql,
                       const std::string& lack, StatementContext& statement,
                       std::vector<ObjectId> needs = {});
void record_index(CatalogObject& table, const std::string& name, const syntax::CreateIndex& create,
                  const std::string& lack, StatementContext& statement);

// ENABLE or DISABLE.
void set_firing(CatalogObject& table, const syntax::AlterAction& action,
                StatementContext& statement);
// Before ALTER TABLE ONLY changes a trigger, lets the table's partitions keep theirs as they are.
void keep_firing_in_partitions(const CatalogObject& table, const syntax::AlterAction& action,
                               StatementContext& statement);
// Drops, in the table and its descendants, the copies of triggers that no ancestor has any more.
void drop_orphaned_triggers(ObjectId table, StatementContext& statement);
// With a bound, the foreign table is a partition.
void record_foreign_child(ObjectId parent, const CatalogObject& child, const std::string& bound,
                          StatementContext& statement);
void set_row_security(CatalogObject& table, const Attachment& security,
                      StatementContext& statement);

// Their text is not parsed, so these go by its words, and do not store the table.
void rename_column_in_attachments(CatalogObject& table, const std::string& from,
                                  const std::string& to);
void drop_attachments_on_column(CatalogObject& table, const std::string& column, bool cascade);

}  // namespace kleene::engine::inline database
