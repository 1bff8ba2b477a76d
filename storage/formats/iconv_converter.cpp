#include "storage/formats/iconv_converter.h"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <cstdint>

namespace kleene::engine::inline storage {

Iconv::Iconv(std::string_view from, std::string_view to)
    : converter_(iconv_open(std::string(to).c_str(), std::string(from).c_str())) {
  if (reinterpret_cast<std::intptr_t>(converter_) == -1) throw unknown_encoding(from);
}

Iconv::~Iconv() { iconv_close(converter_); }

std::string_view Iconv::convert(std::string_view bytes, std::string& out) {
  std::array<char, 8192> block;
  char* in = const_cast<char*>(bytes.data());  // iconv does not write through it.
  std::size_t in_left = bytes.size();
  for (bool block_full = in_left > 0; block_full;) {
    char* end = block.data();
    std::size_t room = block.size();
    const std::size_t status = iconv(converter_, &in, &in_left, &end, &room);
    block_full = status == static_cast<std::size_t>(-1) && errno == E2BIG;
    out.append(block.data(), end);
  }
  return {in, in_left};
}

void Iconv::finish(std::string& out) {
  std::array<char, 64> block;
  char* end = block.data();
  std::size_t room = block.size();
  iconv(converter_, nullptr, nullptr, &end, &room);
  out.append(block.data(), end);
}

std::string Iconv::convert_whole(std::string_view bytes) {
  std::string text;
  const bool is_whole = convert(bytes, text).empty();
  finish(text);
  return is_whole ? text : std::string();
}

Error unknown_encoding(std::string_view name) {
  return {sqlstate::invalid_parameter_value,
          fmt::format("\"{}\" is not a valid encoding name", name)};
}

}  // namespace kleene::engine::inline storage
