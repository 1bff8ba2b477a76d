// The text of a setting's value, read and written as PostgreSQL does. Each reader raises 22023,
// naming `setting`, for a bad or out-of-range value.
#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <string_view>

#include "values/error.h"

namespace kleene::engine::inline database {

Error invalid_setting(std::string_view setting, std::string_view text);

bool read_boolean_setting(std::string_view setting, std::string_view text);
std::size_t read_count_setting(std::string_view setting, std::string_view text, std::size_t least,
                               std::size_t most);

// "200ms", "1.5s", "2min". A bare number is milliseconds.
std::chrono::milliseconds read_duration_setting(std::string_view setting, std::string_view text);
std::string duration_text(std::chrono::milliseconds duration);

// "300MB", "2 GB". A bare number is kilobytes.
std::size_t read_size_setting(std::string_view setting, std::string_view text);
std::string size_text(std::size_t bytes);

}  // namespace kleene::engine::inline database
