// Python's objects as the engine takes them, and Arrow's streams as Python passes them.
#pragma once

#include <vector>

#include "api/host.h"
#include "python/native/interpreter.h"

namespace kleene::python {

using engine::host::Owned;

// None, a bool, an int of 64 bits, a float or a str.
Value to_value(nb::handle object);
std::vector<Value> to_values(nb::handle objects);
nb::object to_object(const Value& value);

// A stream is passed in a capsule, as Arrow's PyCapsule interface defines.
Owned<ArrowArrayStream> from_capsule(nb::handle capsule);
nb::object to_capsule(Owned<ArrowArrayStream> stream);

}  // namespace kleene::python
