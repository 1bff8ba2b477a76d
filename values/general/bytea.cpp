// The bytea type, its encodings and its functions. A value's word is the handle of its bytes.
#include <fmt/core.h>
#include <utf8proc.h>

#include "values/builtins.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text/search.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

using Bytes = std::string_view;

constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

Error bad_encoded_text(std::string message) {
  return {sqlstate::invalid_parameter_value, std::move(message)};
}

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

void append_hex(Bytes bytes, std::string& out) {
  constexpr std::string_view digits = "0123456789abcdef";
  require_room_to_grow(out, 2 * bytes.size());
  for (const unsigned char byte : bytes) out.append({digits[byte >> 4], digits[byte & 15]});
}

int hex_digit_value(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  if (const int lower = c | 0x20; lower >= 'a' && lower <= 'f') return lower - 'a' + 10;
  throw bad_encoded_text(c < 0 ? "invalid hexadecimal digit"
                               : fmt::format("invalid hexadecimal digit: \"{}\"", c));
}

std::string from_hex(std::string_view text) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (is_blank(text[at])) continue;
    const int high = hex_digit_value(text[at]);
    if (++at == text.size()) {
      throw bad_encoded_text("invalid hexadecimal data: odd number of digits");
    }
    bytes += static_cast<char>(high << 4 | hex_digit_value(text[at]));
  }
  return bytes;
}

std::string to_escapes(Bytes bytes) {
  require_room_if_large(4 * bytes.size());
  std::string text;
  for (const unsigned char byte : bytes) {
    if (byte == 0 || byte > 127) {
      text += fmt::format("\\{:03o}", byte);
    } else {
      text.append(byte == '\\' ? 2 : 1, static_cast<char>(byte));
    }
  }
  return text;
}

std::string from_escapes(std::string_view text) {
  const auto is_octal = [&](std::size_t at, char most) {
    return at < text.size() && text[at] >= '0' && text[at] <= most;
  };
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '\\') {
      bytes += text[at];
    } else if (text.substr(at + 1).starts_with('\\')) {
      bytes += text[++at];
    } else if (is_octal(at + 1, '3') && is_octal(at + 2, '7') && is_octal(at + 3, '7')) {
      bytes +=
          static_cast<char>((text[at + 1] & 7) << 6 | (text[at + 2] & 7) << 3 | (text[at + 3] & 7));
      at += 3;
    } else {
      throw Error(sqlstate::invalid_text_representation, "invalid input syntax for type bytea");
    }
  }
  return bytes;
}

// As in MIME, a line has 76 characters.
std::string to_base64(Bytes bytes) {
  constexpr std::size_t bytes_per_line = 57;
  require_room_if_large(2 * bytes.size());
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const Bytes group = bytes.substr(at, 3);
    unsigned bits = 0;
    for (std::size_t i = 0; i < group.size(); ++i) {
      bits |= static_cast<unsigned char>(group[i]) << (16 - 8 * i);
    }
    for (std::size_t i = 0; i < 4; ++i) {
      text += i <= group.size() ? base64_digits[bits >> (18 - 6 * i) & 63] : '=';
    }
    if (group.size() == 3 && (at + 3) % bytes_per_line == 0) text += '\n';
  }
  return text;
}

std::string from_base64(std::string_view text) {
  std::string bytes;
  unsigned bits = 0;
  int digits = 0;
  int padding = 0;
  for (const char c : text) {
    if (is_blank(c)) continue;
    const std::size_t value = c == '=' ? 0 : base64_digits.find(c);
    if (c == '=' && padding == 0 && digits < 2) {
      throw bad_encoded_text("unexpected \"=\" while decoding base64 sequence");
    }
    if (value == std::string_view::npos) {
      throw bad_encoded_text("invalid symbol found while decoding base64 sequence");
    }
    if (c == '=' && padding == 0) padding = 4 - digits;
    bits = bits << 6 | value;
    if (++digits < 4) continue;
    for (int byte = 0; byte < 3 - padding; ++byte)
      bytes += static_cast<char>(bits >> (16 - 8 * byte));
    digits = 0;
  }
  if (digits != 0) throw bad_encoded_text("invalid base64 end sequence");
  return bytes;
}

void write_bytea(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  append_hex(heap.bytes(value), out += "\\x");
}

Word parse_bytea(Heap& heap, const Type& /*type*/, std::string_view text) {
  return heap.intern(text.starts_with("\\x") ? from_hex(text.substr(2)) : from_escapes(text));
}

int compare_byteas(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  return heap.bytes(left).compare(heap.bytes(right));
}

std::string encoding_named(std::string_view written) {
  std::string name = ascii_lower(written);
  if (name == "hex" || name == "base64" || name == "escape") return name;
  throw bad_encoded_text(fmt::format("unrecognized encoding: \"{}\"", written));
}

std::string encode_bytes(Bytes bytes, std::string_view format) {
  const std::string name = encoding_named(format);
  if (name != "hex") return name == "base64" ? to_base64(bytes) : to_escapes(bytes);
  std::string text;
  append_hex(bytes, text);
  return text;
}

std::string decode_bytes(std::string_view text, std::string_view format) {
  const std::string name = encoding_named(format);
  if (name == "hex") return from_hex(text);
  return name == "base64" ? from_base64(text) : from_escapes(text);
}

// Text is UTF-8 already, so converting it either way only checks it.
Bytes as_utf8(Bytes bytes, std::string_view encoding) {
  if (const std::string name = ascii_lower(encoding); name != "utf8" && name != "utf-8") {
    throw unsupported(fmt::format("converting bytea to or from encoding \"{}\"", encoding));
  }
  const auto* data = reinterpret_cast<const utf8proc_uint8_t*>(bytes.data());
  for (utf8proc_ssize_t at = 0; at < std::ssize(bytes);) {
    utf8proc_int32_t character = 0;
    const utf8proc_ssize_t size = utf8proc_iterate(data + at, std::ssize(bytes) - at, &character);
    if (character <= 0) {
      throw Error(sqlstate::character_not_in_repertoire,
                  fmt::format("invalid byte sequence for encoding \"UTF8\": {:#04x}", data[at]));
    }
    at += size;
  }
  return bytes;
}

Word count_bytes(Bytes bytes) { return std::ssize(bytes); }
Word count_bits_of_bytes(Bytes bytes) { return 8 * std::ssize(bytes); }

std::string join_bytes(Bytes left, Bytes right) {
  require_room_if_large(left.size() + right.size());
  return std::string(left).append(right);
}

Bytes bytes_from(Bytes bytes, Word start) {
  return bytes.substr(std::clamp<Word>(start - 1, 0, std::ssize(bytes)));
}

Bytes bytes_between(Bytes bytes, Word start, Word count) {
  if (count < 0) throw Error(sqlstate::substring_error, "negative substring length not allowed");
  return bytes_from(bytes.substr(0, std::max<Word>(start - 1 + count, 0)), start);
}

Word position_of_bytes(Bytes bytes, Bytes sought) {
  const std::size_t found = find_bytes(bytes, sought);
  return found == Bytes::npos ? 0 : static_cast<Word>(found) + 1;
}

Word byte_at(Bytes bytes, Word place) {
  if (place >= 0 && place < std::ssize(bytes)) return static_cast<unsigned char>(bytes[place]);
  throw Error(sqlstate::array_subscript_error,
              fmt::format("index {} out of valid range, 0..{}", place, std::ssize(bytes) - 1));
}

}  // namespace

void add_bytea_type(Registry& registry) {
  using enum TypeId;
  constexpr Failure never = Failure::never;
  registry.type(bytea, {write_bytea, parse_bytea, compare_byteas});
  registry.scalar("encode", {bytea, text}, text, kernel<encode_bytes>);
  registry.scalar("decode", {text, text}, bytea, kernel<decode_bytes>);
  registry.scalar("convert_from", {bytea, text}, text, kernel<as_utf8>);
  registry.scalar("convert_to", {text, text}, bytea, kernel<as_utf8>);
  registry.scalar("length", {bytea}, int4, kernel<count_bytes>, never);
  registry.scalar("octet_length", {bytea}, int4, kernel<count_bytes>, never);
  registry.scalar("bit_length", {bytea}, int4, kernel<count_bits_of_bytes>, never);
  registry.scalar("||", {bytea, bytea}, bytea, kernel<join_bytes>, Failure::overflow);
  for (const std::string_view name : {"substring", "substr"}) {
    registry.scalar(name, {bytea, int4}, bytea, kernel<bytes_from>, never);
    registry.scalar(name, {bytea, int4, int4}, bytea, kernel<bytes_between>);
  }
  registry.scalar("position", {bytea, bytea}, int4, kernel<position_of_bytes>, never);
  registry.scalar("get_byte", {bytea, int4}, int4, kernel<byte_at>);
}

}  // namespace kleene::engine::inline values
