#include "python/native/errors.h"

#include <algorithm>
#include <string>

#include "kleene/datalog.h"

namespace kleene::python {
namespace {

// A message may quote bytes that are not UTF-8.
nb::object lenient_text(const std::string& text) {
  return checked(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

std::string place_of(const Error& error) {
  const FilePosition& place = *error.position;
  const std::string line = "line " + std::to_string(place.line);
  return place.file == "<text>" ? line : place.file + ", " + line;
}

std::string detail_of(const Error& error) {
  std::string detail = error.detail;
  const auto add = [&](const std::string& line) { detail += (detail.empty() ? "" : "\n") + line; };
  if (error.position) add("At " + place_of(error) + ": " + error.position->source_line);
  const auto* program = dynamic_cast<const DatalogError*>(&error);
  for (std::size_t i = 1; program != nullptr && i < program->errors.size(); ++i) {
    const Error& other = program->errors[i];
    add("Also" + (other.position ? " at " + place_of(other) : "") + ": " + other.message);
  }
  return detail;
}

void set_exception(const Error& error) {
  const nb::object position = error.offset ? nb::object(nb::int_(*error.offset + 1)) : nb::none();
  const nb::object exception =
      call(nb::module_::import_("kleene._errors").attr("error_for"),
           nb::make_tuple(lenient_text(error.sqlstate), lenient_text(error.message),
                          lenient_text(detail_of(error)), lenient_text(error.hint), position));
  PyErr_SetObject(exception.type().ptr(), exception.ptr());
}

}  // namespace

void translate_errors() {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      set_exception(error);
    }
  });
}

void locate(Error& error, std::string_view source) {
  if (error.position && error.position->file == "<text>" && error.position->column > 0) {
    std::size_t start = 0;
    for (std::size_t line = 1; line < error.position->line; ++line) {
      start = source.find('\n', start) + 1;
    }
    error.offset = start + error.position->column - 1;
  }
  if (!error.offset) return;
  error.offset = std::ranges::count_if(source.substr(0, *error.offset),
                                       [](char byte) { return (byte & 0xC0) != 0x80; });
}

Error engine_error(const char* sqlstate, const nb::python_error& exception) {
  const nb::object describe = nb::module_::import_("kleene._errors").attr("describe");
  return {sqlstate, nb::str(call(describe, nb::make_tuple(exception.value()))).c_str()};
}

}  // namespace kleene::python
