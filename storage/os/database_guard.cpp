#include "storage/os/database_guard.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <string_view>

#include "storage/os/descriptor.h"
#include "storage/os/file_lock.h"
#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::string_view sqlite_magic = "SQLite format 3";
constexpr std::size_t application_id_offset = 68;

// What cannot be read is zeros.
FileHeader read_header(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  FileHeader header{};
  const Descriptor file = Descriptor::open(path, O_RDONLY | O_NONBLOCK);
  return pread(file.number(), header.data(), header.size(), 0) > 0 ? header : FileHeader{};
}

}  // namespace

std::uint32_t header_field(const FileHeader& header, std::size_t offset) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < 4; ++i) value = value << 8 | (header[offset + i] & 0xFF);
  return value;
}

bool is_kleene_header(const FileHeader& header) {
  return std::string_view(header.data(), header.size()).starts_with(sqlite_magic) &&
         header_field(header, application_id_offset) == application_id;
}

bool holds_other_than_a_log(const std::string& path) {
  // The lowest bit gives the byte order of the checksums. A crash may leave zeros.
  constexpr std::uint32_t log_magic = 0x377F'0682;
  const std::uint32_t magic = header_field(read_header(path), 0);
  return magic != 0 && (magic & ~1U) != log_magic;
}

void refuse_side_file(const std::string& path) {
  for (const std::string_view ending : side_file_endings) {
    if (!path.ends_with(ending)) continue;
    const std::string database = path.substr(0, path.size() - ending.size());
    if (!is_kleene_header(read_header(database)) && !is_in_use(database)) continue;
    throw Error(sqlstate::object_in_use,
                fmt::format("cannot write \"{}\": the name belongs to database file \"{}\"", path,
                            database));
  }
}

void refuse_database_file(const std::string& path) {
  refuse_side_file(path);
  if (!is_in_use(path)) return;
  throw Error(sqlstate::object_in_use,
              fmt::format("cannot write \"{}\": it is part of an open database", path));
}

}  // namespace kleene::engine::inline storage
