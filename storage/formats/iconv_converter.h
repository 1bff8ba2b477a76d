// The C library's conversion from one encoding to another.
#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

#include "values/error.h"

namespace kleene::engine::inline storage {

class Iconv {
 public:
  // Raises 22023 if the library lacks either encoding.
  Iconv(std::string_view from, std::string_view to);
  Iconv(const Iconv&) = delete;
  Iconv& operator=(const Iconv&) = delete;
  ~Iconv();

  // Appends to `out` and returns the bytes that are left, from the first invalid or incomplete
  // character on.
  std::string_view convert(std::string_view bytes, std::string& out);

  // Appends a letter that was waiting for an accent, or the bytes that end a shift, and starts
  // over.
  void finish(std::string& out);

  // Converts a text by itself. The result is empty if any of it does not convert.
  std::string convert_whole(std::string_view bytes);

 private:
  iconv_t converter_;
};

Error unknown_encoding(std::string_view name);

}  // namespace kleene::engine::inline storage
