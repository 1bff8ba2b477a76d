// Enforces foreign keys: a child row must have a parent row.
#pragma once

#include <optional>
#include <vector>

#include "database/dml/row_batches.h"
#include "database/transaction/statement_context.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline database {

// One foreign key, with the tables at both its ends.
struct Reference {
  // Raises 23503 if one of a batch of the child's rows has no parent.
  void check_children(RowIds rows, Runtime& runtime) const;

  // Raises an error if a live child needs one of a batch of rows that the parent has lost. Under
  // NO ACTION, another row with the same key will do.
  void check_lost_parents(RowIds rows, KeyAction action, Runtime& runtime) const;

  // Passes each live child of a batch of the parent's rows, with its parent's place in the batch.
  void for_each_child(RowIds rows, Runtime& runtime,
                      FunctionRef<void(RowId child, std::size_t parent)> visit) const;

  KeyColumns child_key() const { return {child->rows(), key->columns}; }
  KeyColumns parent_key() const { return {parent->rows(), key->parent_columns}; }

  ObjectPointer child;
  const ForeignKey* key = nullptr;  // One of the child's.
  ObjectPointer parent;
};

// The table's own foreign keys, and those of any table that point at it.
std::vector<Reference> references_from(const Catalog& catalog, const ObjectPointer& child);
std::vector<Reference> references_to(const Catalog& catalog, const ObjectPointer& parent);

// Checks the keys that are INITIALLY DEFERRED against what the transaction has changed.
void check_deferred_keys(StatementContext& statement);

}  // namespace kleene::engine::inline database
