// What SET changes and SHOW shows.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "eval/runtime/runtime.h"
#include "storage/catalog/search_path.h"

namespace kleene::engine::inline database {

enum class MessageLevel : std::uint8_t { debug, log, notice, warning, error };

// The settings of a connection that a rollback restores.
struct Settings {
  // Those that a compiled query depends on.
  struct Compilation {
    std::set<std::string, std::less<>> disabled_rewrites;
    bool recursive_cte = true;
    bool preserves_round_order = true;
    SearchPath search_path;
    EvalOptions evaluation;

    bool operator==(const Compilation&) const = default;
  };

  Compilation compilation;
  std::string search_path_text = "\"$user\", public";
  std::string replication_role = "origin";
  bool checks_function_bodies = true;
  bool standard_strings = true;  // If not, a backslash starts an escape in every string.
  bool plan_cache = true;
  std::chrono::milliseconds statement_timeout{0};  // Zero means none, for both.
  std::chrono::milliseconds lock_timeout{30'000};
  MessageLevel client_min_messages = MessageLevel::notice;
  // PostgreSQL's settings that have no effect here, and those with a dot in their name.
  std::map<std::string, std::string, std::less<>> inert;
};

}  // namespace kleene::engine::inline database
