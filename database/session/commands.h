// Runs the statements that are not queries or data changes.
#pragma once

#include <string>

#include "database/session/session.h"
#include "database/statements/prepared.h"

namespace kleene::engine::inline database {

// Within `Session::perform`. Returns the command tag.
std::string run_command(const syntax::Statement& statement, Session& session, Reply& reply);

}  // namespace kleene::engine::inline database
