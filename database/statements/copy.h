// COPY, between a table and a file or the host.
#pragma once

#include <string>

#include "database/session/session.h"
#include "sql/syntax/statement.h"

namespace kleene::engine::inline database {

// Returns the command tag.
std::string run_copy(const syntax::Copy& copy, Session& session);

// These return the number of rows.
std::size_t copy_from(const syntax::Copy& copy, Session& session);
std::size_t copy_to(const syntax::Copy& copy, Session& session);

}  // namespace kleene::engine::inline database
