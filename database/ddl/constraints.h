// Adds and drops a table's constraints and indexes. Each function that changes `table`, a copy of
// the catalog's, also stores it.
#pragma once

#include <span>
#include <string>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// These check the rows that the table already has.
void add_constraint(CatalogObject& table, const syntax::TableConstraint& constraint,
                    StatementContext& statement);
void add_checks(CatalogObject& table, std::span<const syntax::TableConstraint> checks,
                StatementContext& statement);
void add_foreign_key(CatalogObject& table, const ForeignKey& key, StatementContext& statement);
// An index with no name gets one.
void add_index(CatalogObject& table, IndexDefinition index, StatementContext& statement);
void validate_constraint(CatalogObject& table, const std::string& name,
                         StatementContext& statement);

std::string index_name(const CatalogObject& table, const IndexDefinition& index,
                       const Catalog& catalog);

// Whether the condition is false for no row.
bool all_rows_pass(const CatalogObject& table, const Expr& condition, StatementContext& statement);
// Checks the rows, and the types, against every constraint and every foreign key to the table.
void validate_all(const CatalogObject& table, StatementContext& statement);

// Drops the constraint or the index of that name. Foreign keys that rest on it need `cascade`.
void drop_constraint(CatalogObject& table, const std::string& name, bool cascade,
                     StatementContext& statement);

Error undefined_constraint(const CatalogObject& table, const std::string& name);
// Raises 42710 if the table has a constraint of that name.
void claim_constraint_name(const CatalogObject& table, const std::string& name);

}  // namespace kleene::engine::inline database
