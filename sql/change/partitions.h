// Which rows belong in a partition. The catalog keeps keys and bounds as text, and these turn them
// into a condition in SQL.
//
//   RANGE (day), FOR VALUES FROM ('2025-01-01') TO (MAXVALUE)   ==>   day >= '2025-01-01'
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/expr.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline sql {

// The expressions of a partitioned table's key.
std::vector<std::string> partition_keys(const TableDefinition& table);

// A condition on the parent's columns that is never NULL. None under HASH, for Kleene lacks
// PostgreSQL's hash functions. Raises 42P16 for a bound that does not fit the key.
std::optional<std::string> partition_condition(const Catalog& catalog,
                                               const CatalogObject& partition);

// The same, and those of all its ancestors. It is empty if the table may hold any row.
std::string whole_partition_condition(const Catalog& catalog, const CatalogObject& table);

// Whether a bound condition orders text. PostgreSQL does that by a collation, so a dump may put a
// row where the order of bytes would not.
bool orders_text(const Expr& condition);

}  // namespace kleene::engine::inline sql
