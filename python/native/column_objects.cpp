#include "python/native/column_objects.h"

#include <datetime.h>

#include <chrono>
#include <cstdlib>
#include <set>
#include <span>

#include "api/host.h"
#include "kleene/error.h"

namespace kleene::python {
namespace {

namespace chrono = std::chrono;
using Micros = chrono::microseconds;

template <typename T>
T value_at(const ArrowArray& array, std::int64_t row) {
  return static_cast<const T*>(array.buffers[1])[row];
}

bool bit_at(const void* buffer, std::int64_t row) {
  return (static_cast<const std::uint8_t*>(buffer)[row / 8] >> (row % 8) & 1) != 0;
}

std::string_view bytes_at(const ArrowArray& array, std::int64_t row) {
  const char* bytes = static_cast<const char*>(array.buffers[2]);
  return {bytes + value_at<std::int32_t>(array, row),
          bytes + value_at<std::int32_t>(array, row + 1)};
}

Error beyond_python(const std::string& what) {
  Error error("22008", what + " is out of Python's range");
  error.hint = "Cast it to text.";
  return error;
}

chrono::year_month_day civil_date(chrono::days since_1970) {
  using namespace std::chrono_literals;
  const chrono::sys_days day(since_1970);
  if (day >= chrono::sys_days(1y / 1 / 1) && day <= chrono::sys_days(9999y / 12 / 31)) return day;
  throw beyond_python("a date outside the years 1 to 9999");
}

PyObject* new_date(chrono::days since_1970) {
  const chrono::year_month_day date = civil_date(since_1970);
  return PyDate_FromDate(int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
}

PyObject* new_time(Micros since_midnight) {
  const chrono::hh_mm_ss time(since_midnight);
  return PyTime_FromTime(time.hours().count(), time.minutes().count(), time.seconds().count(),
                         time.subseconds().count());
}

PyObject* new_datetime(Micros since_1970, PyObject* zone) {
  const auto day = chrono::floor<chrono::days>(since_1970);
  const chrono::year_month_day date = civil_date(day);
  const chrono::hh_mm_ss time(since_1970 - day);
  return PyDateTimeAPI->DateTime_FromDateAndTime(
      int{date.year()}, unsigned{date.month()}, unsigned{date.day()}, time.hours().count(),
      time.minutes().count(), time.seconds().count(), time.subseconds().count(), zone,
      PyDateTimeAPI->DateTimeType);
}

PyObject* new_timedelta(std::int64_t days, Micros micros) {
  const auto whole_days = chrono::floor<chrono::days>(micros);
  days += whole_days.count();
  if (std::abs(days) > 999'999'999) throw beyond_python("an interval of a billion days");
  const std::int64_t rest = (micros - whole_days).count();
  return PyDelta_FromDSU(days, rest / 1'000'000, rest % 1'000'000);
}

struct MonthsDaysNanos {
  std::int32_t months;
  std::int32_t days;
  std::int64_t nanos;
};

// An anonymous record has the names f1, f2 and so on.
bool has_own_names(std::span<ArrowSchema* const> fields) {
  std::set<std::string_view> names;
  bool is_anonymous = true;
  for (const ArrowSchema* field : fields) {
    if (!names.insert(field->name).second) return false;
    is_anonymous = is_anonymous && field->name == 'f' + std::to_string(names.size());
  }
  return !is_anonymous;
}

}  // namespace

ColumnObjects::ColumnObjects(const ArrowSchema& schema)
    : format_(schema.format), name_(nb::str(schema.name)) {
  if (PyDateTimeAPI == nullptr) PyDateTime_IMPORT;
  if (PyDateTimeAPI == nullptr) throw nb::python_error();
  if (const std::string extension(engine::host::extension_name(schema)); !extension.empty()) {
    constructor_ = nb::module_::import_("kleene._values").attr("CONSTRUCTORS")[extension.c_str()];
  }
  const std::span fields(schema.children, schema.n_children);
  for (const ArrowSchema* field : fields) children_.emplace_back(*field);
  has_field_names_ = has_own_names(fields);
}

nb::object ColumnObjects::at(const ArrowArray& array, std::int64_t row) const {
  if (array.null_count > 0 && !bit_at(array.buffers[0], row)) return nb::none();
  if (!constructor_.is_valid()) return plain_at(array, row);
  return call(constructor_, nb::make_tuple(plain_at(array, row)));
}

nb::object ColumnObjects::plain_at(const ArrowArray& array, std::int64_t row) const {
  switch (format_[0]) {
    case 'b':
      return nb::bool_(bit_at(array.buffers[1], row));
    case 's':
      return nb::int_(value_at<std::int16_t>(array, row));
    case 'i':
      return nb::int_(value_at<std::int32_t>(array, row));
    case 'l':
      return nb::int_(value_at<std::int64_t>(array, row));
    case 'L':
      return nb::int_(value_at<std::uint64_t>(array, row));
    case 'f':
      return nb::float_(double{value_at<float>(array, row)});
    case 'g':
      return nb::float_(value_at<double>(array, row));
    case 'u': {
      const std::string_view text = bytes_at(array, row);
      return checked(
          PyUnicode_FromStringAndSize(text.data(), static_cast<Py_ssize_t>(text.size())));
    }
    case 'z': {
      const std::string_view bytes = bytes_at(array, row);
      return nb::bytes(bytes.data(), bytes.size());
    }
    case 'w':
      return nb::bytes(static_cast<const char*>(array.buffers[1]) + 16 * row, 16);
    case 't':
      return temporal_at(array, row);
    default:
      if (format_ == "+l") return list_at(array, row);
      return has_field_names_ ? dict_at(array, row) : tuple_at(array, row);
  }
}

// A month becomes 30 days, which SQL takes to be equal to it.
nb::object ColumnObjects::temporal_at(const ArrowArray& array, std::int64_t row) const {
  if (format_ == "tdD") return checked(new_date(chrono::days(value_at<std::int32_t>(array, row))));
  if (format_ == "tin") {
    const auto [months, days, nanos] = value_at<MonthsDaysNanos>(array, row);
    return checked(new_timedelta(std::int64_t{months} * 30 + days, Micros(nanos / 1000)));
  }
  const Micros micros(value_at<std::int64_t>(array, row));
  if (format_ == "ttu") return checked(new_time(micros));
  if (format_ == "tDu") return checked(new_timedelta(0, micros));
  return checked(new_datetime(micros, format_ == "tsu:" ? Py_None : PyDateTime_TimeZone_UTC));
}

nb::object ColumnObjects::list_at(const ArrowArray& array, std::int64_t row) const {
  nb::list list;
  const auto end = value_at<std::int32_t>(array, row + 1);
  for (auto element = value_at<std::int32_t>(array, row); element < end; ++element) {
    list.append(children_[0].at(*array.children[0], element));
  }
  return list;
}

nb::object ColumnObjects::dict_at(const ArrowArray& array, std::int64_t row) const {
  nb::dict dict;
  for (std::size_t f = 0; f < children_.size(); ++f) {
    dict[children_[f].name_] = children_[f].at(*array.children[f], row);
  }
  return dict;
}

nb::object ColumnObjects::tuple_at(const ArrowArray& array, std::int64_t row) const {
  nb::object tuple = checked(PyTuple_New(std::ssize(children_)));
  for (std::size_t f = 0; f < children_.size(); ++f) {
    PyTuple_SET_ITEM(tuple.ptr(), f, children_[f].at(*array.children[f], row).release().ptr());
  }
  return tuple;
}

}  // namespace kleene::python
