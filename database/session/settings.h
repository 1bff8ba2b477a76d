// What SET changes and SHOW shows.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "eval/runtime/runtime.h"
#include "sql/syntax/statement.h"

namespace kleene::engine::inline database {

class Session;

enum class MessageLevel : std::uint8_t { debug, log, notice, warning, error };

// The settings of a connection that a rollback restores.
struct Settings {
  // Those that a compiled query depends on.
  struct Compilation {
    std::set<std::string, std::less<>> disabled_rewrites;
    bool recursive_cte = true;
    EvalOptions evaluation;

    bool operator==(const Compilation&) const = default;
  };

  Compilation compilation;
  bool plan_cache = true;
  std::chrono::milliseconds statement_timeout{0};  // Zero means none, for both.
  std::chrono::milliseconds lock_timeout{30'000};
  MessageLevel client_min_messages = MessageLevel::notice;
  // PostgreSQL's settings that have no effect here, and those with a dot in their name.
  std::map<std::string, std::string, std::less<>> inert;
};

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
