// Converts text as PostgreSQL does: ASCII stays as it is, and each other character is looked up by
// itself. iconv, given a whole text, would join letters with their accents, split them, or put a
// similar character for a missing one.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "storage/formats/encoding_table.h"
#include "storage/formats/iconv_converter.h"

namespace kleene::engine::inline storage {

// The encoding that PostgreSQL means by `name`, in which case and punctuation do not count.
std::optional<std::string_view> postgres_encoding_named(std::string_view name);

class PostgresEncoding {
 public:
  // `name` is from `postgres_encoding_named`, and is not UTF-8.
  explicit PostgresEncoding(std::string_view name);

  // To and from UTF-8. They append to `out`, and return what is left from the first character that
  // does not convert. A text to encode must not end between a letter and its accent.
  std::string_view decode(std::string_view bytes, std::string& out);
  std::string_view encode(std::string_view text, std::string& out);

  // Of the first character, which is not ASCII. Zero if it is malformed or incomplete.
  std::size_t character_size(std::string_view bytes) const;

 private:
  // These give an empty string for what has no equivalent.
  const std::string& decoded(std::string_view character);
  const std::string& encoded(std::string_view characters);
  std::string find_decoded(std::string_view character);
  std::string find_encoded(std::string_view characters);

  const EncodingDescription& description_;
  Iconv reader_;
  Iconv writer_;
  // What has been looked up so far, by its bytes.
  std::unordered_map<std::uint64_t, std::string> decoded_;
  std::unordered_map<std::uint64_t, std::string> encoded_;
};

}  // namespace kleene::engine::inline storage
