#include "python/native/conversion.h"

#include <memory>
#include <utility>

namespace kleene::python {
namespace {

constexpr const char* capsule_name = "arrow_array_stream";

}  // namespace

Value to_value(nb::handle object) {
  if (object.is_none()) return {};
  if (PyBool_Check(object.ptr())) return object.ptr() == Py_True;
  if (PyLong_Check(object.ptr())) return nb::cast<std::int64_t>(object);
  if (PyFloat_Check(object.ptr())) return PyFloat_AsDouble(object.ptr());
  Py_ssize_t size = 0;
  const char* text = PyUnicode_AsUTF8AndSize(object.ptr(), &size);
  if (text == nullptr) throw nb::python_error();
  return std::string_view(text, size);
}

std::vector<Value> to_values(nb::handle objects) {
  std::vector<Value> values;
  for (const nb::handle object : objects) values.push_back(to_value(object));
  return values;
}

nb::object to_object(const Value& value) {
  if (value.is_null()) return nb::none();
  switch (value.kind()) {
    case Kind::boolean:
      return nb::bool_(value.boolean());
    case Kind::integer:
      return nb::int_(value.integer());
    case Kind::real:
      return nb::float_(value.real());
    default:
      return checked(PyUnicode_FromStringAndSize(value.text().data(), std::ssize(value.text())));
  }
}

Owned<ArrowArrayStream> from_capsule(nb::handle capsule) {
  auto* stream = static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule.ptr(), capsule_name));
  if (stream == nullptr) throw nb::python_error();
  return Owned(*stream);
}

nb::object to_capsule(Owned<ArrowArrayStream> stream) {
  const auto destroy = [](PyObject* capsule) {
    const std::unique_ptr<ArrowArrayStream> held(
        static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule, capsule_name)));
    if (held->release != nullptr) held->release(held.get());
  };
  auto held = std::make_unique<ArrowArrayStream>();
  nb::object capsule = checked(PyCapsule_New(held.get(), capsule_name, destroy));
  *held.release() = stream.take();
  return capsule;
}

}  // namespace kleene::python
