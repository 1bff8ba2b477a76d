// A dump turns off checks and notices, and never turns them on again. This ends that with its
// script.
#pragma once

#include <string>

#include "kleene/connection.h"

namespace kleene::shell {

// If a script turns off check_function_bodies while this lives, that setting and
// client_min_messages return to what they were.
class DumpSettings {
 public:
  explicit DumpSettings(Connection& connection);
  DumpSettings(const DumpSettings&) = delete;
  DumpSettings& operator=(const DumpSettings&) = delete;
  ~DumpSettings();

 private:
  Connection& connection_;
  bool was_checking_;
  std::string message_level_;
};

}  // namespace kleene::shell
