// Reads the system's time zone database, whose files are in the TZif format of RFC 8536.
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "values/datetime/zone.h"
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

// A signed big-endian number. Bytes past the end of the file are left out.
std::int64_t zone_file_number(std::string_view file, std::size_t position, std::size_t size) {
  std::int64_t number = 0;
  const std::string_view bytes = file.substr(std::min(position, file.size()), size);
  if (!bytes.empty() && (bytes[0] & 0x80) != 0) number = -1;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

// A file has two blocks: one with times of 4 bytes, then one with times of 8.
struct ZoneBlock {
  static constexpr std::size_t header_size = 44;
  static constexpr std::size_t type_size = 6;

  ZoneBlock(std::string_view file, std::size_t start, std::size_t time_size) {
    const auto count = [&](std::size_t index) -> std::size_t {
      return static_cast<std::uint16_t>(zone_file_number(file, start + 20 + 4 * index, 4));
    };
    changes = count(3);
    times = start + header_size;
    type_indexes = times + changes * time_size;
    types = type_indexes + changes;
    end =
        types + count(4) * type_size + count(5) + count(2) * (time_size + 4) + count(1) + count(0);
  }

  std::size_t changes;
  // Positions in the file.
  std::size_t times;
  std::size_t type_indexes;
  std::size_t types;
  std::size_t end;
};

std::int64_t take_signed_clock(Scanner& scanner) {
  const int sign = scanner.take_sign();
  const Int128 hours = scanner.take_digits(3).value;
  const WrittenClock clock =
      scanner.peek() == ':' ? take_clock(scanner, hours) : WrittenClock{hours};
  return sign * static_cast<std::int64_t>(clock.total());
}

void skip_zone_name(Scanner& scanner) {
  if (!scanner.take("<")) {
    scanner.take_word();
    return;
  }
  while (!scanner.at_end() && !scanner.take(">")) scanner.skip();
}

YearlyChange take_yearly_change(Scanner& scanner) {
  const auto number_after = [&](std::string_view mark) {
    scanner.take(mark);
    return static_cast<std::int64_t>(scanner.take_digits(2).value);
  };
  return {number_after(",m"), number_after("."), number_after("."),
          scanner.take("/") ? take_signed_clock(scanner) : 2 * micros_per_hour};
}

// The file ends with the rule for the future, in POSIX's form: EST5EDT,M3.2.0,M11.1.0.
Zone zone_from_rule(std::string_view rule) {
  Scanner scanner(rule);
  skip_zone_name(scanner);
  Zone zone{-take_signed_clock(scanner)};
  if (scanner.rest().find(",m") == std::string_view::npos) return zone;
  skip_zone_name(scanner);
  zone.summer = {
      scanner.peek() == ',' ? zone.offset + micros_per_hour : -take_signed_clock(scanner),
      take_yearly_change(scanner), take_yearly_change(scanner)};
  return zone;
}

}  // namespace

std::optional<Zone> load_zone(std::string_view name) {
  const std::optional<std::filesystem::path> path = find_zone_file(name);
  if (!path) return std::nullopt;
  std::ifstream stream(*path, std::ios::binary);
  const std::string file(std::istreambuf_iterator<char>(stream), {});
  const ZoneBlock block(file, ZoneBlock(file, 0, 4).end, 8);
  if (!file.starts_with("TZif") || block.end > file.size()) return std::nullopt;
  Zone zone = zone_from_rule(std::string_view(file).substr(block.end));
  std::size_t type = 0;
  for (std::size_t i = 0; i < block.changes; ++i) {
    const Int128 end = Int128{zone_file_number(file, block.times + 8 * i, 8)} * micros_per_second;
    const std::int64_t offset =
        zone_file_number(file, block.types + type * ZoneBlock::type_size, 4);
    zone.history.push_back(
        {static_cast<Word>(std::max<Int128>(end + unix_epoch_timestamp, infinite_past)),
         offset * micros_per_second});
    type = static_cast<unsigned char>(file[block.type_indexes + i]);
  }
  return zone;
}

}  // namespace kleene::engine::inline values
