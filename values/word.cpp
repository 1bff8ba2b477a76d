#include "values/word.h"

#include <fmt/core.h>

#include "values/error.h"

namespace kleene::engine::inline values {

void throw_reserved_integer() {
  throw Error(sqlstate::numeric_value_out_of_range,
              fmt::format("the 64-bit integer {} is reserved to stand for NULL", null_word))
      .with_hint("Use numeric for this value.");
}

}  // namespace kleene::engine::inline values
