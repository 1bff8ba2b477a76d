// Every setting that there is. A new one is one row of this table.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "database/session/session.h"

namespace kleene::engine::inline database {

struct Setting {
  using Text = std::optional<std::string_view>;  // None stands for the default.

  enum class Scope : std::uint8_t {
    transaction,  // It lives in `Settings`.
    lasting,      // It takes effect for good, and RESET ALL leaves it.
  };

  std::string name;
  std::string description;
  std::function<std::string(const Session&)> show;
  // Changes the settings given, which need not be the session's. Empty if it cannot be set.
  std::function<void(Settings&, Session&, Text)> set;
  Scope scope = Scope::transaction;
};

const std::vector<Setting>& setting_table();

// A setting that is remembered and has no effect.
Setting inert_setting(const std::string& name, const std::string& initial);

}  // namespace kleene::engine::inline database
