// The standard streams, and the one form in which errors and notices appear on them.
#pragma once

#include <string>
#include <string_view>

#include "kleene/error.h"
#include "shell/terminal/output.h"
#include "shell/terminal/watcher.h"

namespace kleene::shell {

enum class Severity : std::uint8_t { notice, warning, error };

class Console {
 public:
  explicit Console(bool catches_interrupt);

  Watcher& watcher() { return watcher_; }
  Output& out() { return out_; }

  // Flushes standard output, then prints "FILE:LINE:COLUMN: error SQLSTATE: message" with the
  // source line, a caret, the detail and the hint. Parts that `problem` lacks are left out.
  void report(const Error& problem, Severity severity = Severity::error);

  // Prints to standard error, after standard output.
  void remark(std::string_view text);

 private:
  void show_source(const FilePosition& position);
  void show_note(std::string_view label, std::string_view text);

  Watcher watcher_;
  StreamOutput out_;
  StreamOutput err_;
};

}  // namespace kleene::shell
