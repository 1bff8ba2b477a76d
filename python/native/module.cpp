// kleene._native: the engine as the package's Python code sees it. Its stub is _native.pyi.
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "python/native/connection.h"
#include "python/native/datalog.h"
#include "python/native/errors.h"

NB_MODULE(_native, module) {
  using namespace kleene::python;
  // What daemon threads hold at the exit is never freed, and that is no fault.
  nb::set_leak_warnings(false);
  translate_errors();
  Py_AtExit(Worker::stop_all);

  module.def("version", kleene::version);
  module.def("run_datalog", run_datalog);

  nb::class_<RowReader>(module, "RowReader").def("fetch", &RowReader::fetch);

  nb::class_<Rows>(module, "Rows")
      .def("columns", &Rows::columns)
      .def("command", &Rows::command)
      .def("keep", &Rows::keep)
      .def("reader", &Rows::reader)
      .def("stream", &Rows::stream)
      .def("check", &Rows::check);

  nb::class_<Database>(module, "Database")
      .def(nb::init<const nb::bytes&, std::size_t, const std::string&, bool>())
      .def("take_change", &Database::take_change);

  nb::class_<Connection>(module, "Connection")
      .def(nb::init<const Database&>())
      .def("execute", &Connection::execute)
      .def("load", &Connection::load)
      .def("define", &Connection::define)
      .def("subscribe", &Connection::subscribe)
      .def("unsubscribe", &Connection::unsubscribe)
      .def("why", &Connection::why)
      .def("is_in_transaction", &Connection::is_in_transaction)
      .def("take_notice", &Connection::take_notice)
      .def("close", &Connection::close);
}
