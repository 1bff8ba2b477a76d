// Datalog's conversions, `ord`, `autoinc`, and the reinterpretation that `as` does.
#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <string>

#include "values/builtins.h"
#include "values/error.h"
#include "values/functors/number_text.h"
#include "values/functors/ordinals.h"
#include "values/functors/wrapping.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

Word same_word(Word value) { return value; }
double same_double(double value) { return value; }
double signed_to_float(Word value) { return static_cast<double>(value); }
double unsigned_to_float(Word value) { return static_cast<double>(wrapping::bits(value)); }

Word float_to_signed(double value) {
  if (value >= 0x1p63) return std::numeric_limits<Word>::max();
  return value > -0x1p63 ? static_cast<Word>(value) : std::numeric_limits<Word>::min();
}

Word float_to_unsigned(double value) {
  if (value >= 0x1p64) return -1;
  return value >= 0 ? static_cast<Word>(static_cast<std::uint64_t>(value)) : float_to_signed(value);
}

// As in Soufflé, whatever follows the number is ignored.
Word symbol_to_number(const Call& call, std::string_view symbol) {
  std::string_view rest = symbol.substr(std::min(symbol.find_first_not_of(" \t"), symbol.size()));
  if (const auto value = take_number(call.result.id, rest)) return *value;
  throw Error(
      sqlstate::invalid_text_representation,
      fmt::format("cannot convert \"{}\" to {}", symbol, datalog_type_name(call.result.id)));
}

std::string signed_to_symbol(Word value) { return std::to_string(value); }
std::string unsigned_to_symbol(Word value) { return std::to_string(wrapping::bits(value)); }
std::string float_to_symbol(double value) { return fmt::format("{:f}", value); }

void find_ordinals(const Call& call, Word* out) {
  const std::span values(call.arguments[0], call.rows);
  Ordinals* const ordinals = call.context.ordinals;
  ordinals != nullptr ? ordinals->find(call.types[0]->id, values, out)
                      : void(std::ranges::copy(values, out));
}

Word next_counter(Context& context) { return context.autoincrement++; }

}  // namespace

void add_conversion_functors(Registry& registry) {
  using enum TypeId;
  const auto convert = [&](std::string_view name, TypeId from, TypeId to, ScalarKernel conversion) {
    registry.scalar(name, {from}, to, conversion, Failure::never);
  };
  convert("datalog.to_number", int8, int8, kernel<same_word>);
  convert("datalog.to_number", uint8, int8, kernel<same_word>);
  convert("datalog.to_number", float8, int8, kernel<float_to_signed>);
  convert("datalog.to_unsigned", int8, uint8, kernel<same_word>);
  convert("datalog.to_unsigned", uint8, uint8, kernel<same_word>);
  convert("datalog.to_unsigned", float8, uint8, kernel<float_to_unsigned>);
  convert("datalog.to_float", int8, float8, kernel<signed_to_float>);
  convert("datalog.to_float", uint8, float8, kernel<unsigned_to_float>);
  convert("datalog.to_float", float8, float8, kernel<same_word>);
  convert("datalog.to_string", int8, text, kernel<signed_to_symbol>);
  convert("datalog.to_string", uint8, text, kernel<unsigned_to_symbol>);
  convert("datalog.to_string", float8, text, kernel<float_to_symbol>);
  convert("datalog.to_string", text, text, kernel<same_word>);
  registry.scalar("datalog.to_number", {text}, int8, kernel<symbol_to_number>);
  registry.scalar("datalog.to_unsigned", {text}, uint8, kernel<symbol_to_number>);
  registry.scalar("datalog.to_float", {text}, float8, kernel<symbol_to_number>);

  for (const TypeId type : {int8, uint8, float8})
    convert("datalog.ord", type, int8, kernel<same_word>);
  for (const TypeId type : {text, term}) convert("datalog.ord", type, int8, find_ordinals);
  convert("datalog.float_bits", int8, float8, kernel<same_double>);
  registry.scalar("datalog.autoinc", {}, int8, kernel<next_counter>, Failure::never).volatility =
      Volatility::volatile_;
}

}  // namespace kleene::engine::inline values
