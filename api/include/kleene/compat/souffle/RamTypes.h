// Kleene's stand-in for the Soufflé header of this name: the types of a functor's arguments.
//
// The headers of this folder let a functor library that was written for Soufflé be built for
// Kleene. They need C++17, and nothing to link with.
#pragma once

// Libraries count on getting all of these from here.
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iostream>
#include <limits>
#include <type_traits>

#ifndef RAM_DOMAIN_SIZE
#define RAM_DOMAIN_SIZE 64
#elif RAM_DOMAIN_SIZE != 64
#error "Kleene's words have 64 bits: build with -DRAM_DOMAIN_SIZE=64"
#endif

// Marks a library as built with these headers. Kleene passes its tables to no other.
extern "C" {
// NOLINTNEXTLINE(readability-identifier-naming): a symbol that no library will have by chance.
[[gnu::used, gnu::visibility("default")]] inline char KleeneFunctorTables1 = 0;
}

// NOLINTBEGIN(readability-identifier-naming): the names are Soufflé's.
namespace souffle {

using RamSigned = std::int64_t;
using RamUnsigned = std::uint64_t;
using RamFloat = double;
// Any value: the bits of a number, or the index of a symbol or a record in its table.
using RamDomain = RamSigned;

template <typename Element, std::size_t size>
using Tuple = std::array<Element, size>;

inline constexpr RamSigned MIN_RAM_SIGNED = INT64_MIN;
inline constexpr RamSigned MAX_RAM_SIGNED = INT64_MAX;
inline constexpr RamUnsigned MIN_RAM_UNSIGNED = 0;
inline constexpr RamUnsigned MAX_RAM_UNSIGNED = UINT64_MAX;
inline constexpr RamFloat MAX_RAM_FLOAT = std::numeric_limits<double>::max();
inline constexpr RamFloat MIN_RAM_FLOAT = -MAX_RAM_FLOAT;
inline constexpr RamDomain RAM_BIT_SHIFT_MASK = 63;

// The same 64 bits, as another type.
template <typename Result = RamDomain, typename Argument>
Result ramBitCast(Argument bits) {
  return __builtin_bit_cast(Result, bits);
}

}  // namespace souffle
// NOLINTEND(readability-identifier-naming)
