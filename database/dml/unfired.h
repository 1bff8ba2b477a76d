// Refuses a change that would fire a trigger or a rule, or that a constraint which Kleene cannot
// check stands guard over.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

struct Occasion {
  Events events = 0;
  std::span<const std::string> assigned;  // The columns that an update sets.
  bool is_copy = false;                   // Which no rule applies to.
};

// For the table that a statement names, whether or not any row changes.
void refuse_statement_firing(const CatalogObject& table, const Occasion& occasion,
                             StatementContext& statement);
// For a table in which some row changes.
void refuse_row_firing(const CatalogObject& table, const Occasion& occasion,
                       StatementContext& statement);

// A foreign key that is only recorded.
struct RecordedReference {
  // Whether it refers to this column of its parent.
  bool refers_to(const std::string& column) const;

  ObjectPointer child;
  const Attachment* key = nullptr;  // One of the child's.
};
// Those that refer to the table, or to one that it is a partition of.
std::vector<RecordedReference> recorded_references_to(const Catalog& catalog,
                                                      const CatalogObject& table);

// False after DISABLE TRIGGER ALL, and under session_replication_role = replica.
bool checks_references(const CatalogObject& table, const StatementContext& statement);

}  // namespace kleene::engine::inline database
