// Output to the standard input of a command, for \g |COMMAND and \o |COMMAND.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "shell/terminal/output.h"

namespace kleene::shell {

// The command starts when there is text for it, or at `commit`. That calls `on_failure` with an
// exit status other than 0.
std::unique_ptr<Output> open_pipe(std::string command, std::function<void(int)> on_failure,
                                  Watcher& watcher);

}  // namespace kleene::shell
