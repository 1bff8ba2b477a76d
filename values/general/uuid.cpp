// The uuid type. A value's word is the handle of its sixteen bytes.
#include <array>
#include <charconv>

#include "values/builtins.h"
#include "values/datetime/calendar.h"
#include "values/general/random.h"
#include "values/kernel.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

using UuidBytes = std::array<std::uint8_t, 16>;

Word intern_uuid(Heap& heap, const UuidBytes& bytes) {
  return heap.intern({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

void write_uuid(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  constexpr std::string_view hex_digits = "0123456789abcdef";
  const std::string_view bytes = heap.bytes(value);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) out += '-';
    out += hex_digits[(bytes[i] >> 4) & 15];
    out += hex_digits[bytes[i] & 15];
  }
}

// Braces may surround the digits, and a hyphen may follow any group of four.
Word parse_uuid(Heap& heap, const Type& type, std::string_view text) {
  std::string_view rest = text;
  if (rest.starts_with('{') && rest.ends_with('}')) rest = rest.substr(1, rest.size() - 2);
  UuidBytes bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i > 0 && i % 2 == 0 && rest.starts_with('-')) rest.remove_prefix(1);
    if (rest.size() < 2 ||
        std::from_chars(rest.begin(), rest.begin() + 2, bytes[i], 16).ptr != rest.begin() + 2) {
      throw invalid_text_form(type, text);
    }
    rest.remove_prefix(2);
  }
  if (!rest.empty()) throw invalid_text_form(type, text);
  return intern_uuid(heap, bytes);
}

int compare_uuids(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  return heap.bytes(left).compare(heap.bytes(right));
}

// The first eight bytes are `head`, and the rest random, apart from the version and variant bits.
Word make_uuid(Heap& heap, int version, std::uint64_t head) {
  const UInt128 bits = UInt128{head} << 64 | unpredictable_bits();
  UuidBytes bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bytes[i] = static_cast<std::uint8_t>(bits >> (120 - 8 * i));
  }
  bytes[6] = (bytes[6] & 0x0F) | (version << 4);
  bytes[8] = (bytes[8] & 0x3F) | 0x80;
  return intern_uuid(heap, bytes);
}

Word random_uuid(Heap& heap) { return make_uuid(heap, 4, unpredictable_bits()); }

// Starts with the milliseconds since 1970, and twelve bits of their fraction.
Word time_ordered_uuid(Heap& heap) {
  const std::int64_t micros = clock_timestamp() - unix_epoch_timestamp;
  return make_uuid(heap, 7, (micros / 1000) << 16 | micros % 1000 * 4096 / 1000);
}

Word uuid_version(std::string_view bytes) {
  return (bytes[8] & 0xC0) == 0x80 ? (bytes[6] >> 4) & 15 : null_word;
}

Word uuid_timestamp(std::string_view bytes) {
  const auto number_at = [&](std::initializer_list<std::size_t> places) {
    std::uint64_t number = 0;
    for (const std::size_t i : places) number = number << 8 | static_cast<std::uint8_t>(bytes[i]);
    return static_cast<Word>(number << 4 >> 4);
  };
  if (uuid_version(bytes) == 7) return number_at({0, 1, 2, 3, 4, 5}) * 1000 + unix_epoch_timestamp;
  if (uuid_version(bytes) != 1) return null_word;
  // Tenths of a microsecond, from the start of the Gregorian calendar.
  return timestamp_at(date_from_civil({1582, 10, 15}), number_at({6, 7, 4, 5, 0, 1, 2, 3}) / 10);
}

}  // namespace

void add_uuid_type(Registry& registry) {
  using enum TypeId;
  registry.type(uuid, {write_uuid, parse_uuid, compare_uuids});
  registry.scalar("uuidv4", {}, uuid, kernel<random_uuid>).volatility = Volatility::volatile_;
  registry.scalar("uuidv7", {}, uuid, kernel<time_ordered_uuid>).volatility = Volatility::volatile_;
  registry.scalar("gen_random_uuid", {}, uuid, kernel<random_uuid>).volatility =
      Volatility::volatile_;
  registry.alias("uuid_generate_v4", "uuidv4");  // The name in the extension uuid-ossp.
  registry.scalar("uuid_extract_timestamp", {uuid}, timestamptz, kernel<uuid_timestamp>,
                  Failure::never);
  registry.scalar("uuid_extract_version", {uuid}, int2, kernel<uuid_version>, Failure::never);
}

}  // namespace kleene::engine::inline values
