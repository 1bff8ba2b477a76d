// PostgreSQL's encodings, each described by how it differs from one of the GNU C library's.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace kleene::engine::inline storage {

// A character's bytes as one number, the first byte highest.
using CharacterCode = std::uint32_t;

// Well-formed characters: each byte lies between those of `least` and of `greatest`.
struct CharacterForm {
  CharacterCode least;
  CharacterCode greatest;
};

// Consecutive codes, and the code points from `point` on that they stand for.
struct CodeRun {
  CharacterCode first;
  CharacterCode last;
  std::int32_t point = 0;  // Zero if they are not assigned.
};

struct EncodingDescription {
  std::string_view name;
  std::string_view aliases;  // In lower case with no punctuation, and with spaces between them.
  std::string_view iconv_name;
  std::span<const CharacterForm> forms;  // Beyond ASCII.
  std::span<const CodeRun> corrections;  // For reading and for writing.
  std::span<const CodeRun> written_as;   // Code points that are written so, but not read back.
  bool joins_accents = false;            // Some codes stand for two code points.
};

std::span<const EncodingDescription> postgres_encodings();

}  // namespace kleene::engine::inline storage
