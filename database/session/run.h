// Runs SQL on a session: from text to a Result.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "database/session/session.h"
#include "database/statements/prepared.h"

namespace kleene::engine::inline database {

struct ScriptOptions {
  // It may be too short. A parameter that has none, or `unknown`, is typed as a literal would be.
  std::span<const Type> parameter_types;
  WordReceiver* words = nullptr;  // For the last statement's rows, if it is a query.
};

// Each statement of `sql` in turn; the last one's result. `receiver` may be empty.
Result run_script(std::string_view sql, Values parameters, const Receiver& receiver,
                  Session& session, const ScriptOptions& options = {});

Result run_prepared(Prepared& prepared, Values parameters, const Receiver& receiver,
                    Session& session);

}  // namespace kleene::engine::inline database
