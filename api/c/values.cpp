// The C interface's values and results.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include <fmt/core.h>

#include "api/c/handles.h"
#include "values/sqlstate.h"

namespace kleene::c {
namespace {

bool has_column(const kleene_result* result, size_t column) {
  return result != nullptr && column < result->columns().size();
}

bool has_column(const kleene_result* result, size_t column, Kind kind) {
  return has_column(result, column) && result->columns()[column].kind == kind;
}

Error not_a_number(const Result& result, size_t column, std::string_view text, const char* wanted) {
  return {std::string(engine::sqlstate::invalid_text_representation),
          fmt::format("column \"{}\" holds \"{:.60}\", which is not {}",
                      result.columns()[column].name, text, wanted)};
}

std::int64_t as_integer(const Result& result, size_t row, size_t column) {
  const Value value = result[row].value(column);
  if (value.kind() == Kind::boolean) return value.boolean() ? 1 : 0;
  if (value.kind() == Kind::integer) return value.integer();
  const bool is_whole = value.kind() == Kind::real && std::trunc(value.real()) == value.real();
  const std::string text =
      is_whole ? fmt::format("{:.0f}", value.real()) : result[row].text(column);
  std::int64_t number = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number);
  std::string_view fraction = end;
  if (fraction.starts_with('.')) {
    fraction.remove_prefix(std::min(fraction.find_first_not_of('0', 1), fraction.size()));
  }
  if (fault == std::errc() && fraction.empty()) return number;
  throw not_a_number(result, column, text, "a 64-bit integer");
}

double as_real(const Result& result, size_t row, size_t column) {
  const Value value = result[row].value(column);
  if (value.kind() == Kind::boolean) return value.boolean() ? 1 : 0;
  if (value.kind() != Kind::text) return value.real();
  const std::string& text = value.text();
  double number = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (fault == std::errc() && *end == '\0') return number;
  throw not_a_number(result, column, text, "a double");
}

}  // namespace

Value from_c(const kleene_value& value) {
  switch (value.kind) {
    case KLEENE_NULL:
      return {};
    case KLEENE_BOOLEAN:
      return value.integer != 0;
    case KLEENE_INTEGER:
      return value.integer;
    case KLEENE_REAL:
      return value.real;
    case KLEENE_TEXT:
      return std::string_view(value.length == 0 ? "" : required(value.text), value.length);
  }
  throw Error(std::string(engine::sqlstate::invalid_parameter_value), "a value has no valid kind");
}

std::vector<Value> from_c(const kleene_value* values, size_t count) {
  std::vector<Value> converted(count);
  for (size_t i = 0; i < count; ++i) converted[i] = from_c(required(values)[i]);
  return converted;
}

}  // namespace kleene::c

using kleene::Kind;
using kleene::c::guarded;
using kleene::c::has_column;
using kleene::c::required;

kleene_value kleene_null(void) { return {.kind = KLEENE_NULL}; }

kleene_value kleene_boolean(int value) {
  return {.kind = KLEENE_BOOLEAN, .integer = value != 0 ? 1 : 0};
}

kleene_value kleene_integer(int64_t value) { return {.kind = KLEENE_INTEGER, .integer = value}; }

kleene_value kleene_real(double value) { return {.kind = KLEENE_REAL, .real = value}; }

kleene_value kleene_text(const char* text) {
  if (text == nullptr) return kleene_null();
  return {.kind = KLEENE_TEXT, .text = text, .length = std::strlen(text)};
}

const char* kleene_result_command(const kleene_result* result) {
  return result != nullptr ? result->command().c_str() : nullptr;
}

size_t kleene_result_count(const kleene_result* result) {
  return result != nullptr ? result->count() : 0;
}

size_t kleene_result_rows(const kleene_result* result) {
  return result != nullptr ? result->size() : 0;
}

size_t kleene_result_columns(const kleene_result* result) {
  return result != nullptr ? result->columns().size() : 0;
}

const char* kleene_result_name(const kleene_result* result, size_t column) {
  return has_column(result, column) ? result->columns()[column].name.c_str() : nullptr;
}

const char* kleene_result_type(const kleene_result* result, size_t column) {
  return has_column(result, column) ? result->columns()[column].type.c_str() : nullptr;
}

kleene_value kleene_result_value(const kleene_result* result, size_t row, size_t column) {
  if (!has_column(result, column) || row >= result->size()) return kleene_null();
  const kleene::Row values = (*result)[row];
  if (values.is_null(column)) return kleene_null();
  switch (result->columns()[column].kind) {
    case Kind::boolean:
      return kleene_boolean(values.boolean(column) ? 1 : 0);
    case Kind::integer:
      return kleene_integer(values.integer(column));
    case Kind::real:
      return kleene_real(values.real(column));
    default:
      const std::string_view text = values.text_view(column);
      return {.kind = KLEENE_TEXT, .text = text.data(), .length = text.size()};
  }
}

kleene_error* kleene_result_column(const kleene_result* result, const char* name, size_t* column) {
  return guarded([&] { *required(column) = required(result)->column(required(name)); });
}

kleene_error* kleene_result_integer(const kleene_result* result, size_t row, size_t column,
                                    int64_t* value) {
  return guarded([&] { *required(value) = kleene::c::as_integer(*required(result), row, column); });
}

kleene_error* kleene_result_real(const kleene_result* result, size_t row, size_t column,
                                 double* value) {
  return guarded([&] { *required(value) = kleene::c::as_real(*required(result), row, column); });
}

const char* kleene_result_text(const kleene_result* result, size_t row, size_t column) {
  const kleene_value value = kleene_result_value(result, row, column);
  if (value.kind == KLEENE_NULL || value.kind == KLEENE_TEXT) return value.text;
  const char* text = nullptr;
  kleene_error_free(guarded([&] {
    const std::lock_guard lock(result->texts->mutex);
    auto& texts = result->texts->by_place;
    text = texts.try_emplace({row, column}, (*result)[row].text(column)).first->second.c_str();
  }));
  return text;
}

const uint8_t* kleene_result_nulls(const kleene_result* result, size_t column) {
  return has_column(result, column) ? result->nulls(column).data() : nullptr;
}

const int64_t* kleene_result_integers(const kleene_result* result, size_t column) {
  const bool has_integers =
      has_column(result, column, Kind::integer) || has_column(result, column, Kind::boolean);
  return has_integers ? result->integers(column).data() : nullptr;
}

const double* kleene_result_reals(const kleene_result* result, size_t column) {
  return has_column(result, column, Kind::real) ? result->reals(column).data() : nullptr;
}

void kleene_result_free(kleene_result* result) { delete result; }
