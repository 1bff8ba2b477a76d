// Reads the plain decimal integers that make up most large files, eight bytes at a time.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "values/word.h"

namespace kleene::engine {

static_assert(std::endian::native == std::endian::little);

// Reads `0` or `-?[1-9][0-9]*`, of at most 18 digits, and returns its end; null if `text` starts
// with anything else. Some byte that is not a digit must follow, and seven more readable ones.
inline const char* read_plain_integer(const char* text, Word& value) {
  constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;
  constexpr int most_digits = 18;
  const bool negative = *text == '-';
  if (negative) [[unlikely]] {
    if (*++text == '0') return nullptr;
  }
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, text, sizeof bytes);
  bytes ^= '0' * each_byte;
  // A byte's high bit ends up set unless it is a digit. Carries only disturb the bytes after that.
  const std::uint64_t others = ((bytes + 0x76 * each_byte) | bytes) & (0x80 * each_byte);
  int digits = std::countr_zero(others) / 8;
  if (digits == 0 || ((bytes & 0xFF) == 0 && digits > 1)) return nullptr;
  // Merges neighbours: digits into pairs, pairs into fours, fours into the eight.
  std::uint64_t number = bytes << (64 - 8 * digits);
  number = (number * (1 + (10 << 8)) >> 8) & 0x00FF'00FF'00FF'00FF;
  number = (number * (1 + (100 << 16)) >> 16) & 0x0000'FFFF'0000'FFFF;
  number = number * (1 + (10'000ULL << 32)) >> 32;
  if (others == 0) {
    for (; text[digits] >= '0' && text[digits] <= '9'; ++digits) {
      if (digits == most_digits) return nullptr;
      number = number * 10 + (text[digits] - '0');
    }
  }
  value = negative ? -static_cast<Word>(number) : static_cast<Word>(number);
  return text + digits;
}

}  // namespace kleene::engine
