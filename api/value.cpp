#include "kleene/value.h"

#include "database/instance/conversion.h"

namespace kleene {
namespace {

template <typename Wanted, typename Variant>
const Wanted& alternative(const Variant& data, const Value& value, Kind wanted) {
  if (const auto* held = std::get_if<Wanted>(&data)) return *held;
  throw engine::wrong_kind("the value", value.kind(), wanted);
}

}  // namespace

Kind Value::kind() const {
  if (is_null()) throw engine::unexpected_null("the value");
  return static_cast<Kind>(data_.index() - 1);
}

bool Value::boolean() const { return alternative<bool>(data_, *this, Kind::boolean); }

std::int64_t Value::integer() const {
  return alternative<std::int64_t>(data_, *this, Kind::integer);
}

double Value::real() const {
  if (kind() == Kind::integer) return static_cast<double>(integer());
  return alternative<double>(data_, *this, Kind::real);
}

const std::string& Value::text() const {
  return alternative<std::string>(data_, *this, Kind::text);
}

}  // namespace kleene
