// Between the engine's errors and Python's exceptions.
#pragma once

#include <string_view>

#include "kleene/error.h"
#include "python/native/interpreter.h"

namespace kleene::python {

// Makes each Error that leaves the module a kleene.Error of the class that its SQLSTATE calls for.
void translate_errors();

// Makes the error's offset count the characters of `source`, which is SQL or a Datalog program.
void locate(Error& error, std::string_view source);

// For an exception that must pass through the engine. It needs the GIL.
Error engine_error(const char* sqlstate, const nb::python_error& exception);

}  // namespace kleene::python
