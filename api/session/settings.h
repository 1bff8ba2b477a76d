// What SET changes and SHOW shows.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "eval/runtime.h"
#include "sql/syntax/definition.h"

namespace kleene::engine {

class Instance;

// The settings of a connection that a rollback restores.
struct Settings {
  EvalOptions evaluation;
  std::set<std::string, std::less<>> disabled_rewrites;
  std::chrono::milliseconds statement_timeout{0};  // Zero means none, for both.
  std::chrono::milliseconds lock_timeout{30'000};
  bool recursive_cte = true;
  std::string client_min_messages = "notice";
  // PostgreSQL's settings that have no effect here, and those with a dot in their name.
  std::map<std::string, std::string, std::less<>> inert;
};

// All that a setting can live in.
struct SettingTarget {
  Settings& settings;
  Instance& instance;
  bool& file_access;
};

// An option with no values restores the default. Raises 42704 for an unknown name, and 22023 for a
// bad value.
void set_setting(const SettingTarget& target, const syntax::Option& option);
void reset_settings(const SettingTarget& target);

// A setting's name as PostgreSQL spells it, and its value.
struct ShownSetting {
  std::string name;
  std::string value;
  std::string description;
};
ShownSetting show_setting(const SettingTarget& target, std::string_view name);
std::vector<ShownSetting> show_settings(const SettingTarget& target);

// Whether the setting is one that a rollback restores, so that SET LOCAL can change it.
bool is_transactional_setting(std::string_view name);

}  // namespace kleene::engine
