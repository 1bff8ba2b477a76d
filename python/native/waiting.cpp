#include "python/native/waiting.h"

#include <nanobind/stl/string.h>

#include "python/native/interpreter.h"

namespace kleene::python {
namespace {

using namespace std::chrono_literals;

constexpr auto signal_interval = 10ms;

// The line that kleene._progress draws.
class ProgressLine {
 public:
  void update(Job& job) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_ || !is_main_thread()) return;
    next_ = now + 200ms;
    is_shown_ = true;
    const Progress progress = job.progress();
    const double seconds = std::chrono::duration<double>(now - start_).count();
    call(function("show"), nb::make_tuple(seconds, progress.relation, progress.round, progress.rows,
                                          progress.memory));
  }

  void clear() const {
    if (is_shown_) call(function("clear"), nb::make_tuple());
  }

 private:
  static nb::object function(const char* name) {
    return nb::module_::import_("kleene._progress").attr(name);
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point next_ = start_ + 1s;
  bool is_shown_ = false;
};

void run_signal_handlers() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

bool wait_without_gil(const Condition& condition) {
  const WithoutGil unlocked;
  return poll_briefly([&] { return condition(0ns); }) || condition(signal_interval);
}

// A job may be slow to notice: in a large sort, or in one of the program's own functions. It is
// then left to stop by itself, and the connection's next call waits for that.
void stop(Job& job) {
  const WithoutGil unlocked;
  const auto give_up = std::chrono::steady_clock::now() + 50ms;
  do {
    job.cancel();
  } while (!job.wait(2ms) && std::chrono::steady_clock::now() < give_up);
}

// A job that is cancelled before it starts never brings the condition about.
bool is_settled(Job& job, const Condition& condition) {
  if (job.is_inherited()) throw inherited_error();
  const auto happened = [&](auto timeout) { return condition(timeout) || job.wait(0ns); };
  if (!wait_without_gil(happened)) return false;
  if (!condition(0ns)) job.check();
  return true;
}

void raise_later(const nb::python_error& error) {
  const auto raise = [](void* exception) {
    const nb::object raised = nb::steal(static_cast<PyObject*>(exception));
    PyErr_SetObject(raised.type().ptr(), raised.ptr());
    return -1;
  };
  Py_AddPendingCall(raise, error.value().inc_ref().ptr());
}

}  // namespace

void await(Job& job, const Condition& condition) {
  ProgressLine line;
  try {
    while (!is_settled(job, condition)) {
      run_signal_handlers();
      line.update(job);
    }
  } catch (const nb::python_error&) {
    stop(job);
    line.clear();
    throw;
  }
  line.clear();
}

void await(Job& job) {
  await(job, [&](auto timeout) { return job.wait(timeout); });
  job.check();
}

void await_in_stream(Job& job, const Condition& condition) {
  do {
    if (!is_main_thread()) continue;
    const WithGil gil;
    if (PyErr_CheckSignals() == 0) continue;
    raise_later(nb::python_error());
    job.cancel();
    throw Error("57014", "canceling statement due to user request");
  } while (!is_settled(job, condition));
}

Error inherited_error() {
  Error error("55006", "the connection belongs to the process from which this one was forked");
  error.hint = "Connect again in the child.";
  return error;
}

}  // namespace kleene::python
