// Values as they pass between a host program and Kleene.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace kleene {

// How a type's values are represented. Every type that is not a boolean, an integer or a
// floating-point number travels in PostgreSQL's text form: "12.50", "2024-02-29", "{1,2}".
enum class Kind : std::uint8_t { boolean, integer, real, text };

// A parameter, a field of a new row, or an argument or result of a host function. Where its place
// requires another type, its text form is read as one.
class Value {
 public:
  Value() = default;
  Value(std::nullptr_t) {}
  Value(bool value) : data_(value) {}
  template <std::integral Integer>
  Value(Integer value) : data_(static_cast<std::int64_t>(value)) {
    if (value > 0 && static_cast<std::int64_t>(value) < 0) data_ = std::to_string(value);
  }
  Value(double value) : data_(value) {}
  Value(std::string value) : data_(std::move(value)) {}
  Value(std::string_view value) : data_(std::string(value)) {}
  Value(const char* value) {
    if (value != nullptr) data_ = std::string(value);
  }

  bool is_null() const { return data_.index() == 0; }

  // These raise 22004 for NULL, and the accessors 42804 for a value of another kind. `real` also
  // takes an integer.
  Kind kind() const;
  bool boolean() const;
  std::int64_t integer() const;
  double real() const;
  const std::string& text() const;

  bool operator==(const Value&) const = default;

 private:
  std::variant<std::monostate, bool, std::int64_t, double, std::string> data_;
};

// Values passed to a call: a braced list, a vector or a span. It owns nothing.
class Values : public std::span<const Value> {
 public:
  Values() = default;
  Values(std::initializer_list<Value> values) : span(values.begin(), values.size()) {}
  Values(const std::vector<Value>& values) : span(values) {}
  Values(std::span<const Value> values) : span(values) {}
};

// A scalar function of the host's, for SQL and as a Datalog functor. A NULL argument gives NULL
// without a call. `call` must not use the database; if it throws, the statement fails.
struct HostFunction {
  std::string name;
  std::vector<Kind> parameters;
  Kind result = Kind::integer;
  std::function<Value(Values)> call;
  // A pure function depends on its arguments alone and may be called from several threads at once.
  // Only those may be used in a materialized view.
  bool pure = true;
};

}  // namespace kleene
