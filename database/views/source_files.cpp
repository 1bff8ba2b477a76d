#include "database/views/source_files.h"

#include <filesystem>

#include "storage/formats/input.h"

namespace kleene::engine::inline database {

std::optional<std::string> read_included_file(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  return read_text_file(path);
}

}  // namespace kleene::engine::inline database
