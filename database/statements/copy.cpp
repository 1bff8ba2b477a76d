#include "database/statements/copy.h"

#include <fmt/core.h>

#include "database/statements/prepared.h"

namespace kleene::engine::inline database {
namespace {

std::size_t copy_query(const syntax::Copy& copy, const HostStreams& host, QueryContext& statement) {
  Prepared prepared(copied_query(copy, statement), {});
  CompiledQuery& query = prepared.compile(statement, true);
  if (query.heading() == nullptr) {
    throw Error(sqlstate::feature_not_supported, "COPY query must have a RETURNING clause");
  }
  const auto run = [&](FunctionRef<void(Batch)> receive) { query.run(statement, receive); };
  return copy_to(copy, query.heading()->fields, run, host, statement);
}

}  // namespace

std::string run_copy(const syntax::Copy& copy, const HostStreams& host, QueryContext& statement) {
  if (copy.file) {
    statement.require_file_access();
  } else if (copy.is_from ? !host.read : !host.write) {
    throw Error(sqlstate::feature_not_supported, fmt::format("this connection has no standard {}",
                                                             copy.is_from ? "input" : "output"))
        .with_hint("The program can supply one with Connection::on_copy_in or on_copy_out.");
  }
  return fmt::format("COPY {}", copy.is_from ? copy_from(copy, host, statement)
                                             : copy_query(copy, host, statement));
}

}  // namespace kleene::engine::inline database
