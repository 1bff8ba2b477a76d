// The command line.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "api/host.h"
#include "kleene/database.h"
#include "kleene/datalog.h"
#include "shell/shell.h"

namespace kleene::shell {

inline constexpr int exit_success = 0;
inline constexpr int exit_bad_input = 1;
inline constexpr int exit_bad_usage = 2;

using Assignments = std::vector<std::pair<std::string, std::string>>;

struct SqlArguments {
  struct Script {
    bool is_file = false;
    std::string text;  // The SQL, or the file's name.
  };

  std::string database;
  Options options;
  std::vector<Script> scripts;
  Assignments tables;
  Assignments table_options;
  std::optional<std::string> postgres;  // A connection string.
  std::string output;
  Settings settings;
};

struct DatalogArguments {
  DatalogSource source;
  DatalogOptions options;
  FunctorLibraries libraries;
  DatalogFiles files;
  std::optional<std::string> postgres;
  std::string profile_file;  // Empty: standard error.
  std::string launcher;      // Where to write one, if at all.
  bool is_launcher = false;  // Whether the source is one.
  bool syntax_only = false;
  bool show_rules = false;
  bool runs = true;
  bool warnings = true;
};

struct FollowArguments {
  std::string conninfo;
  std::vector<std::string> files;
  std::string schema = "kleene";
  bool removes = false;
  Options options;
  Settings settings;
};

// Nothing is left to run: the user asked for help, or the usage was wrong.
struct Answer {
  int status = exit_success;
  std::string text;
};

// The options that `--table-option` gives to one `--table`: its own, written TABLE.NAME=VALUE, and
// those for all tables that they do not replace.
Assignments options_of_table(const SqlArguments& sql, const std::string& table);

std::variant<SqlArguments, DatalogArguments, FollowArguments, Answer> parse_arguments(int count,
                                                                                      char** words);

}  // namespace kleene::shell
