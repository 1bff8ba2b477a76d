// Inserts rows in bulk, for COPY and the appender.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "database/dml/statement_edits.h"

namespace kleene::engine::inline database {

// For one statement. Making it changes nothing, so a reader may do so to learn the fields.
class TableWriter {
 public:
  // No `columns` means all that are not generated. Others get their defaults.
  TableWriter(const ObjectPointer& table, std::span<const std::string> columns,
              StatementContext& statement);

  const std::vector<Field>& fields() const { return fields_; }

  // Each buffer has one column per field, whose values fit its type and modifier.
  void write(std::span<const RowBuffer> buffers);

  // Checks the keys, and returns how many rows were written.
  std::size_t finish();

 private:
  ObjectPointer table_;
  StatementContext& statement_;
  std::vector<std::uint32_t> places_;  // Of the fields, in the table.
  std::vector<Field> fields_;
  StatementEdits edits_;
  std::size_t written_ = 0;
};

}  // namespace kleene::engine::inline database
