// The COPY statement.
#pragma once

#include <string>

#include "database/copy/copy.h"
#include "database/statements/query_context.h"

namespace kleene::engine::inline database {

// Returns the command tag.
std::string run_copy(const syntax::Copy& copy, const HostStreams& host, QueryContext& statement);

}  // namespace kleene::engine::inline database
