// The SET, RESET and SHOW statements.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "database/session/session.h"

namespace kleene::engine::inline database {

// SET and RESET. Raises 42704 for an unknown name, and 22023 for a bad value.
void run_set(const syntax::Set& set, Session& session);

struct ShownSetting {
  std::string name;
  std::string value;
  std::string description;
};

ShownSetting show_setting(std::string_view name, Session& session);
std::vector<ShownSetting> show_settings(Session& session);

}  // namespace kleene::engine::inline database
