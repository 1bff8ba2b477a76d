#include "database/transaction/statement_context.h"

#include "datalog/rewrite/laziness/lazy_program.h"
#include "datalog/rewrite/laziness/unshared_values.h"

namespace kleene::engine::inline database {

void StatementContext::require_file_access() const {
  if (allows_file_access()) return;
  throw Error(sqlstate::insufficient_privilege, "permission denied to use files")
      .with_detail("The setting file_access is off.");
}

std::shared_ptr<const Program> StatementContext::as_query(std::shared_ptr<const Program> rewritten,
                                                          bool is_printed) {
  const EvalOptions& options = runtime().options;
  if (options.laziness) rewritten = made_lazy(std::move(rewritten));
  std::optional<Program> unshared =
      options.late_interning ? with_unshared_values(*rewritten, is_printed) : std::nullopt;
  return unshared ? std::make_shared<Program>(std::move(*unshared)) : rewritten;
}

}  // namespace kleene::engine::inline database
