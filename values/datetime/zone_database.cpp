#include "values/datetime/zone_database.h"

#include <filesystem>

#include "values/text/ascii.h"

namespace kleene::engine::inline values {
namespace {

// Each part of the name is looked for among a folder's entries, so no name leads out of the
// database.
std::optional<std::filesystem::path> find_zone_file(std::string_view name) {
  std::filesystem::path path = "/usr/share/zoneinfo";
  for (const std::filesystem::path& part : std::filesystem::path(ascii_lower(name))) {
    std::error_code error;
    std::filesystem::directory_iterator entry(path, error);
    while (entry != end(entry) && ascii_lower(entry->path().filename().native()) != part.native()) {
      entry.increment(error);
    }
    if (entry == end(entry)) return std::nullopt;
    path = entry->path();
  }
  std::error_code error;
  return is_regular_file(path, error) ? std::optional(path) : std::nullopt;
}

}  // namespace

// cctz must never see the name itself: it would open "/any/path", "../path" or "file:path".
std::optional<cctz::time_zone> load_region(std::string_view name) {
  const std::optional<std::filesystem::path> path = find_zone_file(name);
  cctz::time_zone region;
  if (!path || !cctz::load_time_zone(path->native(), &region)) return std::nullopt;
  return region;
}

}  // namespace kleene::engine::inline values
