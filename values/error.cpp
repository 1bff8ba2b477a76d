#include "values/error.h"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace kleene::engine::inline values {
namespace {

// Edits between two names, ignoring case and counting a swap of neighbours as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto alike = [](unsigned char x, unsigned char y) {
    return std::tolower(x) == std::tolower(y);
  };
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> previous(b.size() + 1);
  std::vector<std::size_t> current(b.size() + 1);
  std::iota(current.begin(), current.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(previous);
    previous.swap(current);
    current[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = previous[j - 1] + (alike(a[i - 1], b[j - 1]) ? 0 : 1);
      current[j] = std::min({previous[j] + 1, current[j - 1] + 1, replace});
      if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1])) {
        current[j] = std::min(current[j], before[j - 2] + 1);
      }
    }
  }
  return current.back();
}

}  // namespace

Error Error::at(int statement_offset) && {
  offset = statement_offset;
  return std::move(*this);
}

Error Error::at(FilePosition place) && {
  position = std::move(place);
  return std::move(*this);
}

Error Error::with_detail(std::string text) && {
  detail = std::move(text);
  return std::move(*this);
}

Error Error::with_hint(std::string text) && {
  hint = std::move(text);
  return std::move(*this);
}

Error unsupported(std::string_view feature) {
  return lack_error(std::string(feature) + " is not supported");
}

Error lack_error(std::string message) {
  Error error(sqlstate::feature_not_supported, std::move(message));
  error.is_lack = true;
  return error;
}

std::optional<std::string> closest_name(std::string_view name,
                                        std::span<const std::string> candidates) {
  constexpr std::size_t longest_name = 256;
  std::optional<std::string> closest;
  if (name.size() > longest_name) return closest;
  std::size_t least = std::min<std::size_t>(name.size() / 2, 3) + 1;
  for (const std::string& candidate : candidates) {
    if (candidate.size() >= name.size() + least) continue;
    if (const std::size_t distance = edit_distance(name, candidate); distance < least) {
      least = distance;
      closest = candidate;
    }
  }
  return closest;
}

bool is_error_in_data(const Error& error) {
  return error.code.starts_with("21") || error.code.starts_with("22") ||
         error.code.starts_with("23");
}

}  // namespace kleene::engine::inline values
