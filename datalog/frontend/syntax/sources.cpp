#include "datalog/frontend/syntax/sources.h"

#include <algorithm>

#include "values/text/utf8.h"

namespace kleene::engine::inline datalog::frontend {

std::uint32_t Sources::add(std::string name, std::string text) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  std::vector<std::uint32_t> line_starts{0};
  for (auto end = text.find('\n'); end != std::string::npos; end = text.find('\n', end + 1)) {
    line_starts.push_back(end + 1);
  }
  bytes_ += text.size();
  files_.push_back({std::move(name), std::move(text), std::move(line_starts)});
  return files_.size() - 1;
}

std::size_t Sources::line(Position position) const {
  const auto& starts = files_[position.file].line_starts;
  return std::ranges::upper_bound(starts, position.offset) - starts.begin();
}

FilePosition Sources::locate(Position position) const {
  const File& file = files_[position.file];
  const std::size_t number = line(position);
  const std::size_t start = file.line_starts[number - 1];
  const std::string_view rest = std::string_view(file.text).substr(start);
  const std::size_t before = utf8_length(rest.substr(0, position.offset - start));
  return {file.name, number, before + 1, std::string(rest.substr(0, rest.find_first_of("\r\n")))};
}

}  // namespace kleene::engine::inline datalog::frontend
