#include "database/transaction/statement_context.h"

#include "datalog/rewrite/laziness/lazy_program.h"

namespace kleene::engine::inline database {

void StatementContext::require_file_access() const {
  if (allows_file_access()) return;
  throw Error(sqlstate::insufficient_privilege, "permission denied to use files")
      .with_detail("The setting file_access is off.");
}

std::shared_ptr<const Program> StatementContext::as_query(
    std::shared_ptr<const Program> rewritten) {
  return runtime().options.laziness ? made_lazy(std::move(rewritten)) : rewritten;
}

}  // namespace kleene::engine::inline database
