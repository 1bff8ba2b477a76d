// Character encodings: telling them apart, checking UTF-8 and converting to it.
#pragma once

#include <iconv.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine {

inline constexpr std::string_view utf8_encoding = "UTF-8";
inline constexpr std::string_view windows_encoding = "WINDOWS-1252";

// The system's name for one of PostgreSQL's or the web's: "WIN1252", "utf8", "Shift_JIS". Raises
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

// The longest prefix of whole characters that has at most `size` bytes.
std::string_view clipped_text(std::string_view text, std::size_t size);

// Converts between two encodings that `encoding_named` gave.
class Transcoder {
 public:
  Transcoder(std::string_view from, std::string_view to);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  // Appends to `out` and returns the bytes that are left, from the first invalid or incomplete
  // character on.
  std::string_view convert(std::string_view bytes, std::string& out);

 private:
  iconv_t converter_;
};

}  // namespace kleene::engine
