#include "values/text/letter_case.h"

#include <utf8proc.h>

#include <algorithm>
#include <utility>

#include "values/function_ref.h"
#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

std::string map_code_points(std::string_view text, FunctionRef<std::int32_t(std::int32_t)> map) {
  std::string mapped;
  while (!text.empty()) {
    const std::string_view character = take_character(text);
    count_work(character.size());
    const std::int32_t code_point = first_code_point(character);
    const std::int32_t changed = map(code_point);
    if (changed == code_point) {
      mapped += character;
    } else {
      append_utf8(changed, mapped);
    }
  }
  return mapped;
}

// Unicode gives the sharp s no capital of one character, though utf8proc does.
std::int32_t capital_of(std::int32_t letter) {
  return letter == U'ß' ? letter : utf8proc_toupper(letter);
}

std::int32_t small_of(std::int32_t letter) { return utf8proc_tolower(letter); }

}  // namespace

std::string to_lower_case(std::string_view text) {
  return is_ascii(text) ? ascii_lower(text) : map_code_points(text, &small_of);
}

std::string to_upper_case(std::string_view text) {
  return is_ascii(text) ? ascii_upper(text) : map_code_points(text, &capital_of);
}

std::string to_initial_capitals(std::string_view text) {
  bool in_word = false;
  return map_code_points(text, [&](std::int32_t code_point) {
    const utf8proc_category_t category = utf8proc_category(code_point);
    const bool is_letter = category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
    const bool continues = std::exchange(in_word, is_letter || category == UTF8PROC_CATEGORY_ND);
    return continues ? small_of(code_point) : capital_of(code_point);
  });
}

}  // namespace kleene::engine::inline values
