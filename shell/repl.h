// The interactive loop: prompts, history, and going on after an error.
#pragma once

#include "shell/shell.h"

namespace kleene::shell {

// Returns after \q or Ctrl-D.
void run_repl(Shell& shell);

}  // namespace kleene::shell
