// Recognises the files of a database, so that nothing but a commit writes to them.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace kleene::engine::inline storage {

// A database file starts with SQLite's header.
using FileHeader = std::array<char, 100>;
inline constexpr std::size_t journal_mode_offset = 18;
inline constexpr std::size_t user_version_offset = 60;
inline constexpr std::uint32_t application_id = 0x4B6C'6E65;  // "Klne"

std::uint32_t header_field(const FileHeader& header, std::size_t offset);
bool is_kleene_header(const FileHeader& header);

// Whether the file exists, is not empty, and does not start as a write-ahead log does.
bool holds_other_than_a_log(const std::string& path);

// Raises 55006 if `path` has the name of a side file of a database, open or not.
void refuse_side_file(const std::string& path);

// Raises 55006 if writing to `path` would harm a database: if it is a side file, or if any process
// has it open as a database or as a log.
void refuse_database_file(const std::string& path);

}  // namespace kleene::engine::inline storage
