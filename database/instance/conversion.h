// Between the host's values and the engine's words.
#pragma once

#include <string_view>
#include <vector>

#include "kleene/error.h"
#include "kleene/result.h"
#include "kleene/value.h"
#include "values/error.h"
#include "values/heap.h"

namespace kleene::engine::inline database {

// boolean, bigint, double precision or text.
Type type_of(Kind kind);

std::vector<Column> public_columns(const std::vector<Field>& fields);

// Raises what reading the value's text form as `type` would.
Word to_word(Heap& heap, const Type& type, const Value& value);

Value to_value(const Heap& heap, const Type& type, Word word);

// For a host that reads `what` as it is not.
kleene::Error wrong_kind(std::string_view what, Kind kind, Kind wanted);
kleene::Error unexpected_null(std::string_view what);

kleene::Error public_error(const Error& error);

}  // namespace kleene::engine::inline database
