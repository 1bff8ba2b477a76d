#include "storage/formats/signatures.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

using namespace std::string_view_literals;

struct BinaryFormat {
  std::string_view signature;  // A question mark is any byte. No text starts like this.
  std::string_view name;
  std::string_view remedy;
};

constexpr std::string_view zip_signature = "PK\3\4?\0"sv;
constexpr std::string_view convert_parquet =
    "Convert it to CSV, as with: duckdb -c \"COPY (FROM 'in.parquet') TO 'out.csv'\"";
constexpr std::string_view restore_as_sql = "Turn it into SQL with: pg_restore -f dump.sql FILE";

constexpr auto binary_formats = std::to_array<BinaryFormat>({
    {"PAR1\x15", "a Parquet file", convert_parquet},
    {"PAR1\0"sv, "a Parquet file", convert_parquet},
    {"ARROW1\0"sv, "an Arrow file", "Convert it to CSV."},
    {"Obj\1", "an Avro file", "Convert it to CSV or JSON."},
    {"PGDMP\1", "an archive of pg_dump -Fc", restore_as_sql},
    {"toc.dat\0"sv, "an archive of pg_dump -Ft", restore_as_sql},
    {"PGCOPY\n\xFF", "in COPY's binary format", "Write it with FORMAT csv or text."},
    {"BZh?1AY&SY", "compressed with bzip2", "Decompress it, or pipe it in from bzcat."},
    {"BZh?\x17rE8P", "compressed with bzip2", "Decompress it, or pipe it in from bzcat."},
    {"\3757zXZ\0"sv, "compressed with xz", "Decompress it, or pipe it in from xzcat."},
    {"\x28\xB5\x2F\xFD", "compressed with zstd", "Decompress it, or pipe it in from zstdcat."},
    {"\x04\x22\x4D\x18", "compressed with LZ4", "Decompress it, or pipe it in from lz4cat."},
    {"7z\xBC\xAF\x27\x1C", "a 7z archive", "Unpack it."},
    {zip_signature, "a workbook or a zip archive",
     "Unpack an archive. Read a workbook with --table, read_csv or COPY's FORMAT xlsx."},
    {"\xD0\xCF\x11\xE0\xA1\xB1", "an .xls workbook, or one with a password",
     "Save it as .xlsx with no password, or as CSV."},
    {"SQLite format 3\0"sv, "a database of Kleene or SQLite",
     "Open it with its own program, and export the table as CSV."},
});

// As far as the shorter of the two goes.
bool agrees_with(std::string_view start, std::string_view signature) {
  const std::size_t size = std::min(start.size(), signature.size());
  return std::ranges::equal(start.substr(0, size), signature.substr(0, size),
                            [](char byte, char wanted) { return byte == wanted || wanted == '?'; });
}

bool has_signature(std::string_view start, std::string_view signature) {
  return start.size() >= signature.size() && agrees_with(start, signature);
}

}  // namespace

bool may_become_signature(std::string_view start) {
  return std::ranges::any_of(binary_formats, [&](const BinaryFormat& format) {
    return start.size() < format.signature.size() && agrees_with(start, format.signature);
  });
}

void refuse_binary_format(std::string_view file, std::string_view start) {
  for (const BinaryFormat& format : binary_formats) {
    if (!has_signature(start, format.signature)) continue;
    throw Error(sqlstate::feature_not_supported,
                fmt::format("file \"{}\" is {}, not text", file, format.name))
        .with_hint(std::string(format.remedy));
  }
}

bool is_zip_archive(std::string_view start) { return has_signature(start, zip_signature); }

}  // namespace kleene::engine::inline storage
