// Character encodings: telling them apart, checking UTF-8 and converting to it.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline storage {

inline constexpr std::string_view utf8_encoding = "UTF-8";
inline constexpr std::string_view windows_encoding = "WIN1252";

// PostgreSQL's own name for an encoding that it knows by any name, and otherwise iconv's. Raises
// 22023 if there is no such encoding.
std::string encoding_named(std::string_view name);

struct MarkedEncoding {
  std::string_view name;
  std::size_t mark_size = 0;
};

// The encoding that a file's first bytes show: by a byte-order mark, or by the zeros of UTF-16.
std::optional<MarkedEncoding> marked_encoding(std::string_view first_bytes);

// The longest prefix of some bytes that is UTF-8 and has no zero byte.
struct ValidPrefix {
  std::size_t size = 0;
  std::size_t line_feeds = 0;
  bool ascii = true;
};

ValidPrefix valid_utf8_prefix(std::string_view bytes);
// Raises 22021 unless that is all of them.
void require_valid_text(std::string_view text);

// The longest prefix of whole characters that has at most `size` bytes.
std::string_view clipped_text(std::string_view text, std::size_t size);

// Appends the character with this hexadecimal code. Returns false if text can hold no such thing.
bool append_hex_character(std::string_view digits, std::string& out);

class Iconv;
class PostgresEncoding;

// Converts between UTF-8 and another encoding that `encoding_named` gave.
class Transcoder {
 public:
  Transcoder(std::string_view from, std::string_view to);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  // Appends to `out` and returns the bytes that are left, from the first invalid or incomplete
  // character on.
  std::string_view convert(std::string_view bytes, std::string& out);

  // Appends what was held back in case more followed. Call it at the end of the text.
  void finish(std::string& out);

  // Whether bytes that `convert` left start with a character that is well formed but not assigned.
  bool starts_unassigned(std::string_view bytes) const;

 private:
  bool decodes_;
  std::unique_ptr<PostgresEncoding> postgres_;  // One of these two is null.
  std::unique_ptr<Iconv> iconv_;
};

}  // namespace kleene::engine::inline storage
