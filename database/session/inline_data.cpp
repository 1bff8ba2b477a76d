#include "database/session/inline_data.h"

#include <utility>

#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

constexpr std::string_view end_marker = "\n\\.";

// Where the line end before the marker is.
std::size_t find_end_marker(std::string_view text) {
  std::size_t found = text.find(end_marker);
  for (; found != std::string_view::npos; found = text.find(end_marker, found + 1)) {
    const std::string_view after = text.substr(found + end_marker.size());
    if (after.empty() || after.starts_with('\n') || after.starts_with("\r\n")) break;
  }
  return found;
}

}  // namespace

InlineData::InlineData(std::string_view statement, std::string_view rest, HostStreams& streams)
    : streams_(streams) {
  const std::size_t line_end = rest.find_first_not_of(" \t\r");
  if (line_end == std::string_view::npos || rest[line_end] != '\n') return;
  if (!next_token(statement, 0).is("copy")) return;
  const std::size_t marker = find_end_marker(rest);
  if (marker == std::string_view::npos) return;
  auto read = [this, marker, rows = rest.substr(line_end + 1, marker - line_end)](
                  std::span<char> buffer) mutable {
    taken_ = marker + end_marker.size();
    const std::size_t count = rows.copy(buffer.data(), buffer.size());
    rows.remove_prefix(count);
    return count;
  };
  host_input_ = std::exchange(streams.read, std::move(read));
}

InlineData::~InlineData() {
  if (host_input_) streams_.read = std::move(*host_input_);
}

}  // namespace kleene::engine::inline database
