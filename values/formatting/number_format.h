// The formats that `to_char` writes numbers in, and `to_number` reads.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine::inline values {

enum class NumberSymbol : std::uint8_t {
  literal,
  digit,          // 9
  zero,           // 0
  point,          // . or D
  group,          // , or G
  currency,       // L
  sign,           // S, which stays next to the digits
  minus,          // MI
  plus,           // PL
  plus_or_minus,  // SG
  brackets,       // PR
  roman,          // RN
  ordinal,        // TH
  shift,          // V
  exponent,       // EEEE
  blank,          // B, which PostgreSQL accepts and ignores
  fill_mode,      // FM
};

struct NumberFormat {
  struct Item {
    NumberSymbol symbol;
    std::string text;  // As written, or a literal's text.
  };

  // Raises 42601 for symbols that contradict each other.
  explicit NumberFormat(std::string_view format);

  bool has(NumberSymbol symbol) const { return ((symbols >> static_cast<int>(symbol)) & 1U) != 0; }

  std::vector<Item> items;
  unsigned symbols = 0;
  int whole_digits = 0;
  int fraction_digits = 0;
  int shifted_digits = 0;  // Those of the whole digits that follow a V.
  // How many digits on each side of the point are written even if they are zeros.
  int padded_whole_digits = 0;
  int padded_fraction_digits = 0;
  bool sign_follows = false;
};

}  // namespace kleene::engine::inline values
