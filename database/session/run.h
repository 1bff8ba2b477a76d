// Runs SQL on a session: from text to a Result.
#pragma once

#include <memory>
#include <string_view>

#include "database/session/session.h"
#include "database/statements/prepared.h"

namespace kleene::engine::inline database {

// Each statement of `sql` in turn; the last one's result. `receiver` may be empty.
Result run_script(std::string_view sql, Values parameters, const Receiver& receiver,
                  Session& session);

Result run_prepared(Prepared& prepared, Values parameters, const Receiver& receiver,
                    Session& session);

}  // namespace kleene::engine::inline database
