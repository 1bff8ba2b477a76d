// Rows from an Arrow stream, converted to the types of the place that they go to.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "database/transaction/statement_context.h"
#include "datalog/frontend/check/schema.h"
#include "datalog/ir/operators.h"
#include "storage/formats/arrow/stream_reader.h"

namespace kleene::engine::inline database {

// The columns of a new table for the stream. A table cannot hold records, so they become jsonb.
std::vector<Field> storable_fields(const arrow::StreamReader& reader);

// Inserts the rows as COPY would, matching the columns by name. Returns their number.
std::size_t insert_arrow_rows(arrow::StreamReader& reader, const ObjectPointer& table,
                              StatementContext& statement);

// Reads some of the stream's columns into those of `rows`.
void read_arrow_columns(arrow::StreamReader& reader, std::span<const ColumnId> columns,
                        Runtime& runtime, Table& rows);

// The input of that name, to which the host has facts of that width to give.
const frontend::DeclaredRelation& require_fact_input(const frontend::Schema& schema,
                                                     const std::string& name, std::size_t width);

// Appends to `facts`, matching the columns by position.
void read_arrow_facts(arrow::StreamReader& reader, const frontend::DeclaredRelation& relation,
                      const frontend::Types& types, const Work& work, Table& facts);

}  // namespace kleene::engine::inline database
