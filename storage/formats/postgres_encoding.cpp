#include "storage/formats/postgres_encoding.h"

#include <algorithm>

#include "storage/formats/encoding.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

// Keeps the tables of what has been looked up to a few megabytes.
constexpr std::size_t most_remembered_characters = 1 << 16;

// Of at most eight bytes.
std::uint64_t code_of_bytes(std::string_view bytes) {
  std::uint64_t code = 0;
  for (const unsigned char byte : bytes) code = code << 8 | byte;
  return code;
}

std::string bytes_of_code(CharacterCode code) {
  std::string bytes;
  for (; code != 0; code >>= 8) bytes.insert(bytes.begin(), static_cast<char>(code));
  return bytes;
}

// The size of the character of this form that `bytes` start with, or zero.
std::size_t size_in_form(std::string_view bytes, CharacterForm form) {
  std::size_t size = 0;
  for (int shift = 24; shift >= 0; shift -= 8) {
    if (form.greatest >> shift == 0) continue;
    if (size == bytes.size()) return 0;
    const auto byte = static_cast<unsigned char>(bytes[size++]);
    if (byte < (form.least >> shift & 0xFF) || byte > (form.greatest >> shift & 0xFF)) return 0;
  }
  return size;
}

std::optional<CharacterCode> code_for_point(std::span<const CodeRun> runs, std::int32_t point) {
  for (const CodeRun& run : runs) {
    if (run.point == 0 || point < run.point) continue;
    const auto place = static_cast<CharacterCode>(point - run.point);
    if (place <= run.last - run.first) return run.first + place;
  }
  return std::nullopt;
}

// Moves the ASCII at the start of `bytes` to `out`. Returns whether anything follows.
bool pass_ascii(std::string_view& bytes, std::string& out) {
  const std::size_t size =
      std::ranges::find_if(bytes, [](char byte) { return (byte & 0x80) != 0; }) - bytes.begin();
  out += bytes.substr(0, size);
  bytes.remove_prefix(size);
  return !bytes.empty();
}

}  // namespace

std::optional<std::string_view> postgres_encoding_named(std::string_view name) {
  std::string word;
  for (const char letter : ascii_lower(name)) {
    if (is_ascii_digit(letter) || (letter >= 'a' && letter <= 'z')) word += letter;
  }
  if (word == "utf8" || word == "unicode" || word == "sqlascii") return utf8_encoding;
  if (word == "muleinternal") throw unsupported("the encoding MULE_INTERNAL");
  for (const EncodingDescription& encoding : postgres_encodings()) {
    const std::string aliases = ' ' + std::string(encoding.aliases) + ' ';
    if (aliases.find(' ' + word + ' ') != std::string::npos) return encoding.name;
  }
  return std::nullopt;
}

PostgresEncoding::PostgresEncoding(std::string_view name)
    : description_(*std::ranges::find(postgres_encodings(), name, &EncodingDescription::name)),
      reader_(description_.iconv_name, utf8_encoding),
      writer_(utf8_encoding, description_.iconv_name) {}

std::size_t PostgresEncoding::character_size(std::string_view bytes) const {
  for (const CharacterForm form : description_.forms) {
    if (const std::size_t size = size_in_form(bytes, form)) return size;
  }
  return 0;
}

std::string_view PostgresEncoding::decode(std::string_view bytes, std::string& out) {
  while (pass_ascii(bytes, out)) {
    const std::size_t size = character_size(bytes);
    if (size == 0) break;
    const std::string& text = decoded(bytes.substr(0, size));
    if (text.empty()) break;
    out += text;
    bytes.remove_prefix(size);
  }
  return bytes;
}

std::string_view PostgresEncoding::encode(std::string_view text, std::string& out) {
  while (pass_ascii(text, out)) {
    std::size_t size = utf8_next(text, 0);
    if (description_.joins_accents && size < text.size()) {
      const std::size_t pair = utf8_next(text, size);
      if (!encoded(text.substr(0, pair)).empty()) size = pair;
    }
    const std::string& bytes = encoded(text.substr(0, size));
    if (bytes.empty()) break;
    out += bytes;
    text.remove_prefix(size);
  }
  return text;
}

const std::string& PostgresEncoding::decoded(std::string_view character) {
  if (decoded_.size() > most_remembered_characters) decoded_.clear();
  const auto [entry, is_new] = decoded_.try_emplace(code_of_bytes(character));
  if (is_new) entry->second = find_decoded(character);
  return entry->second;
}

const std::string& PostgresEncoding::encoded(std::string_view characters) {
  if (encoded_.size() > most_remembered_characters) encoded_.clear();
  const auto [entry, is_new] = encoded_.try_emplace(code_of_bytes(characters));
  if (is_new) entry->second = find_encoded(characters);
  return entry->second;
}

std::string PostgresEncoding::find_decoded(std::string_view character) {
  const std::uint64_t code = code_of_bytes(character);
  for (const CodeRun& run : description_.corrections) {
    if (code < run.first || code > run.last) continue;
    std::string text;
    if (run.point != 0) append_utf8(run.point + static_cast<std::int32_t>(code - run.first), text);
    return text;
  }
  return reader_.convert_whole(character);
}

// iconv's answer counts only if it is one character, which reads back as it was.
std::string PostgresEncoding::find_encoded(std::string_view characters) {
  if (utf8_length(characters) == 1) {
    for (const auto runs : {description_.written_as, description_.corrections}) {
      const auto code = code_for_point(runs, first_code_point(characters));
      if (code) return bytes_of_code(*code);
    }
  }
  std::string bytes = writer_.convert_whole(characters);
  if (bytes.empty() || character_size(bytes) != bytes.size() || find_decoded(bytes) != characters) {
    bytes.clear();
  }
  return bytes;
}

}  // namespace kleene::engine::inline storage
