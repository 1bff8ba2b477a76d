#include "database/statements/copy.h"

#include <fmt/core.h>

namespace kleene::engine::inline database {

std::string run_copy(const syntax::Copy& copy, Session& session) {
  if (copy.file) {
    session.require_file_access();
  } else if (copy.is_from ? !session.copy_in : !session.copy_out) {
    throw Error(sqlstate::feature_not_supported, fmt::format("this connection has no standard {}",
                                                             copy.is_from ? "input" : "output"))
        .with_hint("The program can supply one with Connection::on_copy_in or on_copy_out.");
  }
  return fmt::format("COPY {}", copy.is_from ? copy_from(copy, session) : copy_to(copy, session));
}

}  // namespace kleene::engine::inline database
