// Streams the records of a JSON file: the elements of one array, or values one after another.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "storage/formats/input.h"
#include "values/function_ref.h"

namespace kleene::engine::inline storage {

// A member of a record. A record that is not an object has one, called "value".
struct RecordMember {
  enum class Kind : std::uint8_t { null, boolean, integer, fraction, string, nested };

  std::string json() const;

  std::string key;
  Kind kind = Kind::null;
  std::string text;  // A string's value; for the other kinds, JSON.
};

// An Error from `receive` gets the position of the record's end.
void for_each_json_record(Input& input, FunctionRef<void(std::span<const RecordMember>)> receive);

}  // namespace kleene::engine::inline storage
