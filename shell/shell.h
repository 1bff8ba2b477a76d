// Runs scripts on one connection, and holds what their commands can change.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kleene/connection.h"
#include "shell/formats/printer.h"
#include "shell/script/copy_data.h"
#include "shell/script/reader.h"
#include "shell/script/variables.h"
#include "shell/terminal/console.h"

namespace kleene::shell {

struct Settings {
  const Format* format = nullptr;  // If none is chosen, the output file's name decides.
  PrintOptions print;
  Variables variables;
  bool quiet = false;
  bool keep_going = false;
  bool timing = false;
  std::optional<std::string> restriction;  // The key of \restrict.
};

// Thrown by \q.
struct Quit {};

// Thrown out of a script by an error that has been reported.
struct ScriptFailed {};

class Shell {
 public:
  Shell(Connection connection, Console& console, Settings initial);

  Connection& connection() { return connection_; }
  Console& console() { return console_; }
  // Where results go.
  Output& out() { return file_ ? *file_ : console_.out(); }
  // The script that is running.
  ScriptReader& script() { return *script_; }
  const Format& format() const;
  bool has_failed() const { return has_failed_; }

  // Runs a script to its end, or to its first error unless `keep_going`. With `has_data`, the data
  // of COPY FROM STDIN follows in the script; otherwise it is on standard input.
  void run(Source& source, bool has_data);
  void run_file(const std::string& path);

  // Runs one piece of a script, reporting an error. Returns whether it succeeded.
  bool run(ScriptReader& script, const Piece& piece, bool has_data);

  // Runs a statement and prints its result.
  void execute(std::string_view sql);

  // Runs something that may take long, with a progress line and a way to cancel it.
  void watch(const std::function<void()>& work);

  // Completes the output file, if there is one, and sends results to `path` or, if that is empty,
  // to standard output.
  void redirect(const std::string& path);

  void subscribe(const std::string& view);
  // Returns whether there was a subscription.
  bool unsubscribe(const std::string& view) { return subscriptions_.erase(view) > 0; }

  // Prints a line that confirms something, unless the shell is quiet.
  void confirm(std::string_view text);

  Settings settings;

 private:
  void run_statement(const Piece& piece);
  void stream(std::string_view sql);
  CopyData& copy_data();
  std::size_t read_copy_data(std::span<char> buffer);
  void print_changes();

  Connection connection_;
  Console& console_;
  const Watcher::Work work_;
  std::unique_ptr<Output> file_;
  const Format* file_format_ = nullptr;
  ScriptReader* script_ = nullptr;
  std::size_t script_depth_ = 0;
  bool script_has_data_ = false;
  std::optional<CopyData> copy_data_;
  bool copied_out_ = false;
  std::map<std::string, Subscription> subscriptions_;
  std::vector<std::pair<std::string, Change>> changes_;  // Printed once their statement has ended.
  bool has_failed_ = false;
};

}  // namespace kleene::shell
