// Copies rows between a table or a query and a file, or the host.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "database/transaction/statement_context.h"
#include "sql/syntax/statement.h"

namespace kleene::engine::inline database {

// What STDIN and STDOUT stand for. Either may be empty.
struct HostStreams {
  std::function<std::size_t(std::span<char>)> read;
  std::function<void(std::string_view)> write;
};

// Returns the number of rows.
std::size_t copy_from(const syntax::Copy& copy, const HostStreams& host,
                      StatementContext& statement);

// The query whose rows a COPY TO writes.
syntax::Query copied_query(const syntax::Copy& copy, Environment& environment);

// Writes the rows that `run` passes to its argument, and returns their number.
std::size_t copy_to(const syntax::Copy& copy, const std::vector<Field>& fields,
                    FunctionRef<void(FunctionRef<void(Batch)>)> run, const HostStreams& host,
                    StatementContext& statement);

}  // namespace kleene::engine::inline database
