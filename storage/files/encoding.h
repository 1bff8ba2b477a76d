// Turns the bytes of a text file into valid UTF-8, a block at a time.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace kleene::engine {

// A byte-order mark overrides any of these.
enum class Encoding : std::uint8_t { detect, utf8, utf16le, utf16be, windows1252, latin1 };

// Accepts PostgreSQL's and the web's spellings: "WIN1252", "windows-1252", "UTF8".
std::optional<Encoding> find_encoding(std::string_view name);

}  // namespace kleene::engine
