#include "storage/persistence/wire.h"

#include <algorithm>
#include <array>

namespace kleene::engine::inline storage {

constexpr std::size_t most_number_bytes = 10;

Error damaged(std::string_view reason) { return {sqlstate::data_corrupted, std::string(reason)}; }

void WireWriter::number(std::uint64_t value) {
  std::array<char, most_number_bytes> digits;
  std::size_t count = 0;
  for (; value >= 0x80; value >>= 7) digits[count++] = static_cast<char>(value | 0x80);
  digits[count++] = static_cast<char>(value);
  bytes_.append(digits.data(), count);
}

void WireWriter::signed_number(std::int64_t value) {
  number(static_cast<std::uint64_t>(value) << 1 ^ static_cast<std::uint64_t>(value >> 63));
}

void WireWriter::string(std::string_view text) {
  number(text.size());
  bytes_ += text;
}

char* WireWriter::extend(std::size_t count) {
  bytes_.resize(bytes_.size() + count);
  return bytes_.data() + bytes_.size() - count;
}

std::uint64_t WireReader::number() {
  std::uint64_t value = 0;
  const std::size_t most = std::min(rest_.size(), most_number_bytes);
  for (std::size_t i = 0; i < most; ++i) {
    const auto byte = static_cast<std::uint8_t>(rest_[i]);
    value |= std::uint64_t{byte & 0x7FU} << 7 * i;
    if (byte >= 0x80) continue;
    rest_.remove_prefix(i + 1);
    return value;
  }
  throw damaged(most == most_number_bytes ? "a number is too long" : "an entry ends too soon");
}

std::uint64_t WireReader::number_up_to(std::uint64_t most) {
  const std::uint64_t value = number();
  if (value > most) throw damaged("a number is out of range");
  return value;
}

std::int64_t WireReader::signed_number() {
  const std::uint64_t folded = number();
  return static_cast<std::int64_t>(folded >> 1 ^ (0 - (folded & 1)));
}

std::string_view WireReader::bytes(std::size_t count) {
  if (count > rest_.size()) throw damaged("an entry ends too soon");
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

void WireReader::expect_end() const {
  if (!rest_.empty()) throw damaged("an entry goes on after its end");
}

}  // namespace kleene::engine::inline storage
