// Changes one table's rows for a statement, and holds them to the table's constraints.
#pragma once

#include <limits>
#include <span>
#include <string_view>
#include <vector>

#include "database/dml/foreign_keys.h"
#include "database/dml/row_rules.h"
#include "database/dml/unique_key.h"
#include "database/transaction/journal.h"

namespace kleene::engine::inline database {

// A row that the statement took out of a table.
struct Departure {
  static constexpr RowId deleted = std::numeric_limits<RowId>::max();

  bool is_update() const { return successor != deleted; }
  bool changes(KeyColumns key) const;  // Of an update.

  RowId row = 0;
  RowId successor = deleted;  // The row that an update made of it.
};

// It may serve one statement after another, for as long as the catalog stays the same.
class TableEditor {
 public:
  TableEditor(ObjectPointer table, StatementContext& statement);

  const CatalogObject& table() const { return *table_; }
  RowRules& rules() { return rules_; }
  const std::vector<Reference>& children() const { return children_; }

  // Call it before a statement's first change.
  void begin();

  void remove(Departure departure);
  // These check each row by itself. The keys wait for the members below.
  void append(Batch rows);
  void append(std::span<const RowBuffer> buffers);

  // Raises 23505 if an added row repeats a key. If two added rows do so on the index `arbiter`, the
  // error is instead that ON CONFLICT reached one row twice.
  void check_unique_keys(std::string_view arbiter = {});
  void check_parents() const;

  // Since `begin`, and only if a foreign key has a use for them.
  const Buffer<Departure>& departures() const { return departures_; }

 private:
  void check_unvalidated(const Reference& reference) const;

  ObjectPointer table_;
  StatementContext& statement_;
  RowRules rules_;
  std::vector<UniqueKey> unique_keys_;
  std::vector<Reference> parents_;
  std::vector<Reference> children_;
  bool keeps_departures_ = false;

  RowChanges* changes_ = nullptr;
  RowId first_added_ = 0;
  RowId first_unchecked_ = 0;
  Buffer<Departure> departures_;
};

// The 21000 error of MERGE and ON CONFLICT DO UPDATE.
Error reached_row_twice(std::string_view command);

}  // namespace kleene::engine::inline database
