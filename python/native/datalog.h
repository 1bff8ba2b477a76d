// Runs a Datalog program once, on a worker of its own.
#pragma once

#include <string>

#include "python/native/interpreter.h"

namespace kleene::python {

// Each relation's facts are a stream's capsule, or a list of rows. Returns a dict of the outputs'
// Rows, and a list of warnings.
nb::object run_datalog(const std::string& source, const nb::dict& facts);

}  // namespace kleene::python
