// Writes the catalog's objects as SQL that makes them again.
#pragma once

#include <string>

#include "storage/catalog/catalog.h"

namespace kleene::engine::inline sql {

// Each statement ends with a semicolon and a line break. A script that runs every object's `before`
// in dependency order, then loads the rows, and then runs every `after`, rebuilds the database.
struct DefinitionText {
  std::string before;  // CREATE. An identity column's sequence has none: its table makes it.
  std::string after;   // Foreign keys, checks that are NOT VALID, a sequence's owner or type.
  std::string last;    // Joining a parent, and what is only recorded. These follow every `after`.
  std::string state;   // For a sequence, the call of setval.
};

// For an output of a Datalog program, `before` is a comment.
DefinitionText definition_parts(const CatalogObject& object, const Catalog& catalog);

// A CREATE INDEX, or the constraint that the index stands behind.
std::string index_text(const CatalogObject& table, const IndexDefinition& index);
std::string attachment_text(const CatalogObject& owner, const Attachment& attachment);
// From FOREIGN KEY on.
std::string foreign_key_clause(const CatalogObject& table, const ForeignKey& key,
                               const CatalogObject& parent);

// All but `state`, for people to read.
std::string definition_text(const CatalogObject& object, const Catalog& catalog);

}  // namespace kleene::engine::inline sql
