// Moves numerics into and out of words. One that is not inline is a byte string in the heap: a
// header, then its magnitude in 64-bit limbs, lowest first.
#include <cstring>
#include <span>

#include "values/compare.h"
#include "values/error.h"
#include "values/numeric/decimal.h"

namespace kleene::engine::inline values {
namespace {

using Limb = boost::multiprecision::limb_type;
static_assert(sizeof(Limb) == 8);

struct NumericHeader {
  std::uint16_t scale;
  std::uint16_t negative;
};

struct StoredNumeric {
  NumericHeader header{};
  std::string_view magnitude;
};

StoredNumeric load_numeric(const Heap& heap, Word value) {
  const std::string_view bytes = heap.bytes(numeric_payload(value));
  StoredNumeric stored{{}, bytes.substr(sizeof(NumericHeader))};
  std::memcpy(&stored.header, bytes.data(), sizeof(NumericHeader));
  return stored;
}

// The highest limb is not zero, unless it is the only one.
Word store_numeric(Heap& heap, std::span<const Limb> limbs, bool negative, int scale) {
  if (limbs.size() == 1 && limbs[0] <= max_inline_digits && scale <= max_inline_scale) {
    const auto digits = static_cast<std::int64_t>(limbs[0]);
    return numeric_word(negative ? -digits : digits, scale);
  }
  const NumericHeader header{static_cast<std::uint16_t>(scale), negative};
  std::string bytes(sizeof header + limbs.size_bytes(), '\0');
  std::memcpy(bytes.data(), &header, sizeof header);
  std::memcpy(bytes.data() + sizeof header, limbs.data(), limbs.size_bytes());
  return numeric_word(heap.intern(bytes), numeric_handle_tag);
}

}  // namespace

void throw_numeric_overflow() {
  throw Error(sqlstate::numeric_value_out_of_range, "value overflows numeric format");
}

std::optional<Fixed> stored_numeric_to_fixed(const Heap& heap, Word value) {
  if (is_special_numeric(value)) return std::nullopt;
  const auto [header, magnitude] = load_numeric(heap, value);
  Limb limbs[2] = {};
  if (magnitude.size() > sizeof limbs) return std::nullopt;
  std::memcpy(&limbs[0], magnitude.data(), sizeof(Limb));
  if (magnitude.size() > sizeof(Limb))
    std::memcpy(&limbs[1], &magnitude[sizeof(Limb)], sizeof(Limb));
  const Int128 digits = Int128{limbs[1]} << 64 | limbs[0];
  if (digits < 0) return std::nullopt;
  return Fixed{header.negative != 0 ? -digits : digits, header.scale};
}

std::string_view fixed_bytes(const Fixed& value, FixedBytes& room) {
  const bool negative = value.digits < 0;
  const auto bits = static_cast<UInt128>(value.digits);
  const UInt128 magnitude = negative ? 0 - bits : bits;
  const Limb limbs[] = {static_cast<Limb>(magnitude), static_cast<Limb>(magnitude >> 64)};
  const NumericHeader header{static_cast<std::uint16_t>(value.scale), negative};
  static_assert(sizeof room == sizeof header + sizeof limbs);
  std::memcpy(room.data(), &header, sizeof header);
  std::memcpy(room.data() + sizeof header, limbs, sizeof limbs);
  return {room.data(), room.size() - (limbs[1] == 0 ? sizeof(Limb) : 0)};
}

Decimal numeric_to_decimal(const Heap& heap, Word value) {
  if (is_inline_numeric(value)) return {numeric_payload(value), numeric_tag(value)};
  const auto [header, magnitude] = load_numeric(heap, value);
  Decimal number{0, header.scale};
  auto& limbs = number.digits.backend();
  const auto count = static_cast<unsigned>(magnitude.size() / sizeof(Limb));
  limbs.resize(count, count);
  std::memcpy(limbs.limbs(), magnitude.data(), magnitude.size());
  limbs.sign(header.negative != 0);
  count_work_on(number.digits);
  return number;
}

Word numeric_from_decimal(Heap& heap, const Decimal& value) {
  constexpr std::int64_t most_digits_per_limb = 20;
  const std::int64_t most_digits = most_digits_per_limb * value.digits.backend().size();
  const bool may_be_large = value.sign() != 0 && most_digits - value.scale >= max_whole_digits;
  if (value.scale > max_numeric_scale || (may_be_large && value.exponent() >= max_whole_digits)) {
    throw_numeric_overflow();
  }
  if (value.scale < 0) {
    return value.sign() == 0 ? numeric_word(0, 0) : numeric_from_decimal(heap, value.rounded(0));
  }
  count_work_on(value.digits);
  const auto& limbs = value.digits.backend();
  return store_numeric(heap, {limbs.limbs(), limbs.size()}, value.sign() < 0, value.scale);
}

int scale_of_numeric(const Heap& heap, Word value) {
  if (is_inline_numeric(value)) return numeric_tag(value);
  return is_special_numeric(value) ? 0 : load_numeric(heap, value).header.scale;
}

int numeric_sign(const Heap& heap, Word value) {
  if (!is_numeric_handle(value)) return three_way(numeric_payload(value), std::int64_t{0});
  const auto [header, magnitude] = load_numeric(heap, value);
  if (header.negative != 0) return -1;
  return magnitude.find_first_not_of('\0') == std::string_view::npos ? 0 : 1;
}

}  // namespace kleene::engine::inline values
