// Runs scripts on one connection, and holds what their commands can change.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kleene/connection.h"
#include "shell/commands/catalog.h"
#include "shell/formats/printer.h"
#include "shell/script/copy_data.h"
#include "shell/script/preamble.h"
#include "shell/script/reader.h"
#include "shell/script/variables.h"
#include "shell/terminal/console.h"

namespace kleene::shell {

struct Settings {
  PrintOptions print;
  Variables variables;
  bool quiet = false;
  bool keep_going = false;  // Unless ON_ERROR_STOP is set.
  bool timing = false;
  std::optional<std::string> restriction;  // The key of \restrict.
};

// A file or a command for results to go to, or neither.
struct Target {
  std::string name;
  bool is_command = false;
};

// What becomes of one statement's rows, if not the usual.
struct Delivery {
  Target target;
  Receiver receive;  // Takes them in place of a printer.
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
  Output& out() { return redirection_.out ? *redirection_.out : console_.out(); }
  // The script that is running.
  ScriptReader& script() { return *script_; }
  const Format& format() const { return format_for(redirection_); }
  bool has_failed() const { return has_failed_; }
  // With its variables replaced. Empty if none has run.
  std::string_view last_statement() const { return last_statement_; }
  Preamble& preamble() { return preamble_; }

  // Runs a script to its end, or to its first error unless it is to keep going. With `has_data`,
  // the data of COPY FROM STDIN follows in the script; otherwise it is on standard input.
  void run(Source& source, bool has_data);
  void run_file(const std::string& path);

  // Runs one piece of a script, reporting an error. Returns whether it succeeded.
  bool run(ScriptReader& script, const Piece& piece, bool has_data);

  // Runs a statement and prints its rows, which the result does not have.
  Result execute(std::string_view sql, const Delivery& delivery = {});
  // The same for a statement of the script or, with none, for the last one.
  Result execute_or_repeat(const std::optional<Piece>& statement, const Delivery& delivery);

  // Runs something that may take long, with a progress line and a way to cancel it. `conclude` runs
  // straight after it, and is not timed.
  void watch(const std::function<void()>& work, const std::function<void()>& conclude = {});

  // Lets `print` write to `out` or, if that is the terminal, to a pager in front of it.
  void page(Output& out, const std::function<void(Output&)>& print);

  // Completes the output file or pipe, if there is one, and sends results to `target` or to
  // standard output.
  void redirect(const Target& target);

  void subscribe(const std::string& view);
  // Returns whether there was a subscription.
  bool unsubscribe(const std::string& view) { return subscriptions_.erase(view) > 0; }

  // Unless the shell is quiet, these print a line that confirms something, and a notice.
  void confirm(std::string_view text);
  void notify(const std::string& message, Severity severity = Severity::notice);

  // The database's objects, and the foreign tables that they do not hide.
  std::vector<CatalogEntry> entries();

  Settings settings;
  // These two may be empty. The first takes each statement in place of the connection.
  std::function<void(std::string_view)> divert;
  std::function<std::vector<CatalogEntry>()> foreign_entries;

 private:
  struct Redirection {
    std::unique_ptr<Output> out;
    const Format* format = nullptr;  // The one that a file's name asks for.
  };

  Redirection open(const Target& target);
  const Format& format_for(const Redirection& redirection) const;
  std::unique_ptr<Output> pager_for(const Output& out);
  Result deliver(std::string_view sql, const Delivery& delivery);
  Result stream(std::string_view sql, const Format& format, Output& out);
  void confirm_tag(const Result& result);
  CopyData& copy_data();
  std::size_t read_copy_data(std::span<char> buffer);
  void print_changes();

  Connection connection_;
  Console& console_;
  const Watcher::Work work_;
  Redirection redirection_;
  ScriptReader* script_ = nullptr;
  std::size_t script_depth_ = 0;
  bool script_has_data_ = false;
  Preamble preamble_;
  std::string last_statement_;
  std::optional<CopyData> copy_data_;
  Output* copy_out_ = nullptr;  // Of the running statement, if not `out()`.
  bool copied_out_ = false;
  std::map<std::string, Subscription> subscriptions_;
  std::vector<std::pair<std::string, Change>> changes_;  // Printed once their statement has ended.
  bool has_failed_ = false;
};

}  // namespace kleene::shell
