// kleene._native: the engine as the package's Python code sees it. Its stub is _native.pyi.
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "python/native/cluster.h"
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

  nb::class_<ResultBatch>(module, "ResultBatch")
      .def("__arrow_c_array__", &ResultBatch::to_capsules,
           nb::arg("requested_schema") = nb::none());

  nb::class_<ClusterJob>(module, "ClusterJob")
      .def(nb::init<bool, const std::string&, const nb::dict&, std::int64_t, std::size_t,
                    std::size_t>())
      .def("reads", &ClusterJob::reads)
      .def("warnings", &ClusterJob::warnings)
      .def("plan", &ClusterJob::plan)
      .def("description", &ClusterJob::description)
      .def("empty_result", &ClusterJob::empty_result)
      .def("begin", &ClusterJob::begin)
      .def("add_broadcast", &ClusterJob::add_broadcast)
      .def("add_parcel", &ClusterJob::add_parcel)
      .def("add_rows", &ClusterJob::add_rows)
      .def("start", &ClusterJob::start)
      .def("take", &ClusterJob::take)
      .def("peak", &ClusterJob::peak);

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
