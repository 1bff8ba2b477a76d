// Adds and drops a table's constraints and indexes. Each function that changes `table`, a copy of
// the catalog's, also stores it.
#pragma once

#include <span>
#include <string>

#include "database/session/session.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

// These check the rows that the table already has.
void add_constraint(CatalogObject& table, const syntax::TableConstraint& constraint,
                    Session& session);
void add_checks(CatalogObject& table, std::span<const syntax::TableConstraint> checks,
                Session& session);
// An index with no name gets one.
void add_index(CatalogObject& table, IndexDefinition index, Session& session);
void validate_constraint(CatalogObject& table, const std::string& name, Session& session);

// Checks the rows, and the types, against every constraint and every foreign key to the table.
void validate_all(const CatalogObject& table, Session& session);

// Drops the constraint or the index of that name. Foreign keys that rest on it need `cascade`.
void drop_constraint(CatalogObject& table, const std::string& name, bool cascade, Session& session);

Error undefined_constraint(const CatalogObject& table, const std::string& name);
// Raises 42710 if the table has a constraint of that name.
void claim_constraint_name(const CatalogObject& table, const std::string& name);

}  // namespace kleene::engine::inline database
