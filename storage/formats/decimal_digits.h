// Reads the plain decimal integers that make up most large files, eight bytes at a time.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "values/word.h"

namespace kleene::engine::inline storage {

static_assert(std::endian::native == std::endian::little);

struct DigitGroup {
  std::uint64_t number = 0;
  int digits = 0;
};

// The digits that `text` starts with, up to eight.
inline DigitGroup read_digit_group(const char* text) {
  constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, text, sizeof bytes);
  bytes ^= '0' * each_byte;
  // A byte's high bit ends up set unless it is a digit. Carries only disturb the bytes after that.
  const std::uint64_t others = ((bytes + 0x76 * each_byte) | bytes) & (0x80 * each_byte);
  const int digits = std::countr_zero(others) / 8;
  if (digits == 0) return {};
  // Merges neighbours: digits into pairs, pairs into fours, fours into the eight.
  std::uint64_t number = bytes << (64 - 8 * digits);
  number = (number * (1 + (10 << 8)) >> 8) & 0x00FF'00FF'00FF'00FF;
  number = (number * (1 + (100 << 16)) >> 16) & 0x0000'FFFF'0000'FFFF;
  return {number * (1 + (10'000ULL << 32)) >> 32, digits};
}

// Reads `0` or `-?[1-9][0-9]*`, and returns its end; null if `text` starts with anything else, or
// with a number whose magnitude a bigint cannot hold. Some byte that is not a digit must follow,
// and seven more readable ones.
inline const char* read_plain_integer(const char* text, Word& value) {
  static constexpr std::array<std::uint32_t, 9> scales = {
      1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr int most_digits = 19;
  const bool negative = *text == '-';
  if (negative) [[unlikely]] {
    if (*++text == '0') return nullptr;
  }
  auto [number, digits] = read_digit_group(text);
  if (digits == 0 || (*text == '0' && digits > 1)) return nullptr;
  if (digits == 8) [[unlikely]] {
    for (int read = 8; digits == read && read < most_digits; read += 8) {
      const DigitGroup more = read_digit_group(text + digits);
      number = number * scales[more.digits] + more.number;
      digits += more.digits;
    }
    const auto magnitude = static_cast<Word>(number);
    if (digits > most_digits || magnitude < 0 || magnitude == null_word) return nullptr;
  }
  value = negative ? -static_cast<Word>(number) : static_cast<Word>(number);
  return text + digits;
}

}  // namespace kleene::engine::inline storage
