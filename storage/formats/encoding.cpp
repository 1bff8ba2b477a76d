#include "storage/formats/encoding.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cstdint>

#include "storage/formats/iconv_converter.h"
#include "storage/formats/postgres_encoding.h"
#include "values/error.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t ascii_block = 128;

// Counts the line feeds of a block, unless a byte is zero or not ASCII. The loop vectorises.
std::optional<std::size_t> line_feeds_if_ascii(const char* block) {
  std::uint8_t line_feeds = 0;
  std::uint8_t high_bits = 0;
  for (std::size_t i = 0; i < ascii_block; ++i) {
    const auto byte = static_cast<std::uint8_t>(block[i]);
    line_feeds += byte == '\n' ? 1 : 0;
    high_bits |= byte | static_cast<std::uint8_t>(byte - 1);
  }
  if (high_bits >= 0x80) return std::nullopt;
  return line_feeds;
}

}  // namespace

std::string encoding_named(std::string_view name) {
  if (const auto known = postgres_encoding_named(name)) return std::string(*known);
  std::string spelling;
  for (const unsigned char letter : name) {
    if (std::isalnum(letter) == 0 && letter != '-' && letter != '_') throw unknown_encoding(name);
    spelling += letter == '_' ? '-' : static_cast<char>(std::toupper(letter));
  }
  if (spelling.empty()) throw unknown_encoding(name);
  if (spelling.starts_with("WIN") && !spelling.starts_with("WINDOWS")) spelling.replace(0, 3, "CP");
  const Iconv exists(spelling, utf8_encoding);
  return spelling;
}

std::optional<MarkedEncoding> marked_encoding(std::string_view first_bytes) {
  using namespace std::string_view_literals;
  static constexpr std::array marks{
      std::pair{"\xEF\xBB\xBF"sv, utf8_encoding}, std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"sv},
      std::pair{"\0\0\xFE\xFF"sv, "UTF-32BE"sv}, std::pair{"\xFF\xFE"sv, "UTF-16LE"sv},
      std::pair{"\xFE\xFF"sv, "UTF-16BE"sv}};
  for (const auto& [mark, name] : marks) {
    if (first_bytes.starts_with(mark)) return MarkedEncoding{name, mark.size()};
  }
  const auto is_zero = [&](std::size_t i) { return first_bytes[i] == '\0'; };
  if (first_bytes.size() < 4 || is_zero(0) == is_zero(1) || is_zero(0) != is_zero(2) ||
      is_zero(1) != is_zero(3)) {
    return std::nullopt;
  }
  return MarkedEncoding{is_zero(0) ? "UTF-16BE" : "UTF-16LE"};
}

ValidPrefix valid_utf8_prefix(std::string_view bytes) {
  ValidPrefix valid;
  while (valid.size < bytes.size()) {
    const std::size_t block_end = std::min(valid.size + ascii_block, bytes.size());
    if (block_end - valid.size == ascii_block) {
      if (const auto line_feeds = line_feeds_if_ascii(&bytes[valid.size])) {
        valid.line_feeds += *line_feeds;
        valid.size = block_end;
      }
    }
    while (valid.size < block_end) {
      const auto* next = reinterpret_cast<const utf8proc_uint8_t*>(&bytes[valid.size]);
      utf8proc_int32_t character = *next;
      const utf8proc_ssize_t length =
          *next < 0x80 ? 1 : utf8proc_iterate(next, bytes.size() - valid.size, &character);
      if (character <= 0) return valid;
      valid.size += length;
      valid.line_feeds += character == '\n' ? 1 : 0;
      valid.ascii &= length == 1;
    }
  }
  return valid;
}

void require_valid_text(std::string_view text) {
  const std::size_t valid = valid_utf8_prefix(text).size;
  if (valid == text.size()) return;
  throw Error(sqlstate::character_not_in_repertoire,
              fmt::format("invalid byte sequence for encoding \"UTF8\": 0x{:02x}",
                          static_cast<unsigned char>(text[valid])));
}

std::string_view clipped_text(std::string_view text, std::size_t size) {
  while (size > 0 && size < text.size() && !starts_character(text[size])) --size;
  return text.substr(0, size);
}

bool append_hex_character(std::string_view digits, std::string& out) {
  std::int32_t code = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), code, 16);
  if (error != std::errc() || end != digits.data() + digits.size() || code <= 0 ||
      !utf8proc_codepoint_valid(code)) {
    return false;
  }
  append_utf8(code, out);
  return true;
}

Transcoder::Transcoder(std::string_view from, std::string_view to) : decodes_(to == utf8_encoding) {
  const std::string_view other = decodes_ ? from : to;
  if (postgres_encoding_named(other) == other) {
    postgres_ = std::make_unique<PostgresEncoding>(other);
  } else {
    iconv_ = std::make_unique<Iconv>(from, to);
  }
}

Transcoder::~Transcoder() = default;

std::string_view Transcoder::convert(std::string_view bytes, std::string& out) {
  if (iconv_) return iconv_->convert(bytes, out);
  return decodes_ ? postgres_->decode(bytes, out) : postgres_->encode(bytes, out);
}

void Transcoder::finish(std::string& out) {
  if (iconv_) iconv_->finish(out);
}

bool Transcoder::starts_unassigned(std::string_view bytes) const {
  return postgres_ && !bytes.starts_with('\0') && postgres_->character_size(bytes) > 0;
}

}  // namespace kleene::engine::inline storage
