// Passing between Python and the engine's threads, safely even while the interpreter exits.
//
// Up to Python 3.13, a thread that asks for the GIL during the exit is ended by unwinding its
// stack, which aborts the process in C++ frames. So everything here that may take the GIL parks the
// thread for good instead, as later Pythons do themselves.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>

namespace kleene::python {

namespace nb = nanobind;

bool is_exiting();
bool is_main_thread();

// Lets other Python threads run, if this one holds the GIL.
class WithoutGil {
 public:
  WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_ = nullptr;
};

// For any thread.
class WithGil {
 public:
  WithGil();
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil();

 private:
  PyGILState_STATE state_{};
};

// Takes a new reference from Python's C interface, where null means that an exception is set.
nb::object checked(PyObject* made);

// Use it for every call of Python code, which may give up the GIL and ask for it again.
nb::object call(nb::handle function, const nb::tuple& arguments);

// A reference that any thread may drop.
using SharedObject = std::shared_ptr<const nb::object>;
SharedObject share(nb::object object);

}  // namespace kleene::python
