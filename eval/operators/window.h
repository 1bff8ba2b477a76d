// Window functions.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine {

void run_window(const Window& window, const Relation& input, const Rows& rows, Sink& sink,
                Runtime& runtime);

}  // namespace kleene::engine
