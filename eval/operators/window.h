// Window functions.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

void run_window(const Window& window, const Relation& input, const Rows& rows, Sink& sink,
                Runtime& runtime);

// Whether each row's results depend only on the rows that come before it in the input.
bool looks_only_back(const Window& window);

// Runs such a window on an input that may be endless, until `sink` is satisfied.
void stream_window(const Window& window, const Relation& input, Producer produce, Sink& sink,
                   Runtime& runtime);

}  // namespace kleene::engine::inline eval
