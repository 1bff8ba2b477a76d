// Metadata is a count of pairs, then each key and value as its length and its bytes.
#include "storage/formats/arrow/metadata.h"

#include <cstdint>
#include <cstring>

#include "values/error.h"

namespace kleene::engine::inline storage::arrow {
namespace {

constexpr std::string_view name_key = "ARROW:extension:name";

std::int32_t take_length(const char*& metadata) {
  std::int32_t length = 0;
  std::memcpy(&length, metadata, sizeof length);
  metadata += sizeof length;
  if (length >= 0) return length;
  throw Error(sqlstate::data_exception, "malformed Arrow data: its metadata has a negative length");
}

std::string_view take_string(const char*& metadata) {
  const std::size_t length = take_length(metadata);
  metadata += length;
  return {metadata - length, length};
}

void put_length(std::int32_t length, std::string& metadata) {
  metadata.append(reinterpret_cast<const char*>(&length), sizeof length);
}

}  // namespace

std::string_view extension_name(const ArrowSchema& schema) {
  const char* rest = schema.metadata;
  for (std::int32_t pairs = rest != nullptr ? take_length(rest) : 0; pairs > 0; --pairs) {
    const std::string_view key = take_string(rest);
    const std::string_view value = take_string(rest);
    if (key == name_key) return value;
  }
  return {};
}

std::string extension_metadata(std::string_view name) {
  std::string metadata;
  put_length(2, metadata);
  for (const std::string_view text : {name_key, name, {"ARROW:extension:metadata"}, {}}) {
    put_length(static_cast<std::int32_t>(text.size()), metadata);
    metadata += text;
  }
  return metadata;
}

}  // namespace kleene::engine::inline storage::arrow
