#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {

Error damaged(std::string_view reason) { return {sqlstate::data_corrupted, std::string(reason)}; }

void WireWriter::number(std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes_ += static_cast<char>(value | 0x80);
  bytes_ += static_cast<char>(value);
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
  for (int shift = 0; shift < 64; shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes(1).front());
    value |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return value;
  }
  throw damaged("a number is too long");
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
