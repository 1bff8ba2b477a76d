#include "python/native/interpreter.h"

#include <unistd.h>

#include <utility>

namespace kleene::python {
namespace {

// `work` is C, so only the end of its thread can unwind it.
template <typename Work>
auto or_park(const Work& work) {
  try {
    return work();
  } catch (...) {
    while (true) pause();
  }
}

// Python's state for a thread that it did not start. Making one for each call would be slow.
class ForeignThread {
 public:
  ForeignThread() {
    or_park(PyGILState_Ensure);
    state_ = PyEval_SaveThread();
  }
  ForeignThread(const ForeignThread&) = delete;
  ForeignThread& operator=(const ForeignThread&) = delete;
  ~ForeignThread() {
    if (is_exiting()) return;
    or_park([&] {
      PyEval_RestoreThread(state_);
      PyGILState_Release(PyGILState_UNLOCKED);
    });
  }

 private:
  PyThreadState* state_;
};

}  // namespace

bool is_exiting() {
#if PY_VERSION_HEX >= 0x030D0000
  return Py_IsFinalizing() != 0;
#else
  return _Py_IsFinalizing() != 0;
#endif
}

bool is_main_thread() { return gettid() == getpid(); }

// During the exit no other thread can have the GIL anyway.
WithoutGil::WithoutGil() {
  if (!is_exiting() && PyGILState_Check() != 0) state_ = PyEval_SaveThread();
}

WithoutGil::~WithoutGil() {
  if (state_ != nullptr) or_park([&] { PyEval_RestoreThread(state_); });
}

WithGil::WithGil() {
  if (PyGILState_GetThisThreadState() == nullptr) {
    thread_local const ForeignThread foreign;
  }
  state_ = or_park(PyGILState_Ensure);
}

WithGil::~WithGil() { PyGILState_Release(state_); }

nb::object checked(PyObject* made) {
  if (made == nullptr) throw nb::python_error();
  return nb::steal(made);
}

nb::object call(nb::handle function, const nb::tuple& arguments) {
  return checked(or_park([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); }));
}

SharedObject share(nb::object object) {
  return {new nb::object(std::move(object)), [](nb::object* shared) {
            PyObject* reference = shared->release().ptr();
            delete shared;
            if (is_exiting()) return;
            const WithGil gil;
            or_park([&] { Py_DecRef(reference); });
          }};
}

}  // namespace kleene::python
