// Text as numbers and numbers as text: code points, Unicode's normal forms, digests and radixes.
#include <fmt/core.h>
#include <utf8proc.h>

#include <boost/uuid/detail/md5.hpp>
#include <charconv>
#include <cstdlib>
#include <memory>

#include "values/builtins.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

Word character_code(std::string_view text) { return first_code_point(text); }

std::string character_of(Word code_point) {
  if (code_point < 0) {
    throw Error(sqlstate::invalid_parameter_value, "character number must be positive");
  }
  if (code_point == 0) {
    throw Error(sqlstate::program_limit_exceeded, "null character not permitted");
  }
  if (!utf8proc_codepoint_valid(static_cast<std::int32_t>(code_point))) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("requested character not valid for encoding: {}", code_point));
  }
  std::string character;
  append_utf8(static_cast<std::int32_t>(code_point), character);
  return character;
}

std::string normalized(std::string_view text, std::string_view form) {
  const std::string name = ascii_lower(form);
  if (name != "nfc" && name != "nfd" && name != "nfkc" && name != "nfkd") {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("invalid normalization form: {}", form));
  }
  const int options = UTF8PROC_STABLE | (name[2] == 'k' ? UTF8PROC_COMPAT : 0) |
                      (name.back() == 'c' ? UTF8PROC_COMPOSE : UTF8PROC_DECOMPOSE);
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                   &mapped, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<void, decltype(&std::free)> owner(mapped, std::free);
  if (size < 0) throw Error(sqlstate::character_not_in_repertoire, utf8proc_errmsg(size));
  return {mapped, mapped + size};
}

std::string composed(std::string_view text) { return normalized(text, "nfc"); }
bool is_normalized(std::string_view text, std::string_view form) {
  return normalized(text, form) == text;
}
bool is_composed(std::string_view text) { return composed(text) == text; }

std::string md5_digest(std::string_view text) {
  boost::uuids::detail::md5 hasher;
  hasher.process_bytes(text.data(), text.size());
  boost::uuids::detail::md5::digest_type digest;
  hasher.get_digest(digest);
  std::string hex;
  for (const auto part : digest) hex += fmt::format("{:0{}x}", part, 2 * sizeof part);
  return hex;
}

// Negative numbers are written in two's complement.
template <typename Unsigned, int radix>
std::string digits_in_radix(Word number) {
  char digits[64];
  return {digits,
          std::to_chars(digits, std::end(digits), static_cast<Unsigned>(number), radix).ptr};
}

template <int radix>
void add_radix(Registry& registry, std::string_view name) {
  using enum TypeId;
  registry.scalar(name, {int4}, text, kernel<digits_in_radix<std::uint32_t, radix>>,
                  Failure::never);
  registry.scalar(name, {int8}, text, kernel<digits_in_radix<std::uint64_t, radix>>,
                  Failure::never);
}

}  // namespace

void add_text_codes(Registry& registry) {
  using enum TypeId;
  registry.scalar("ascii", {text}, int4, kernel<character_code>, Failure::never);
  registry.scalar("chr", {int4}, text, kernel<character_of>);
  registry.scalar("normalize", {text}, text, kernel<composed>);
  registry.scalar("normalize", {text, text}, text, kernel<normalized>);
  registry.scalar("is_normalized", {text}, boolean, kernel<is_composed>);
  registry.scalar("is_normalized", {text, text}, boolean, kernel<is_normalized>);
  registry.scalar("md5", {text}, text, kernel<md5_digest>, Failure::never);
  registry.scalar("md5", {bytea}, text, kernel<md5_digest>, Failure::never);
  add_radix<2>(registry, "to_bin");
  add_radix<8>(registry, "to_oct");
  add_radix<16>(registry, "to_hex");
}

}  // namespace kleene::engine::inline values
