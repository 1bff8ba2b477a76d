// The numbers and strings that a database file's entries are made of.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "values/error.h"

namespace kleene::engine::inline storage {

// The XX001 error for a file whose contents are not as they were written.
Error damaged(std::string_view reason);

class WireWriter {
 public:
  void number(std::uint64_t value);
  void signed_number(std::int64_t value);
  void string(std::string_view text);
  // Adds `count` zero bytes, and returns the first.
  char* extend(std::size_t count);

  std::size_t size() const { return bytes_.size(); }
  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

// Raises `damaged` instead of reading past the end.
class WireReader {
 public:
  explicit WireReader(std::string_view bytes) : rest_(bytes) {}

  std::uint64_t number();
  std::uint64_t number_up_to(std::uint64_t most);
  // The length of a list whose items take a byte or more each.
  std::size_t count() { return number_up_to(rest_.size()); }
  std::int64_t signed_number();
  std::string_view string() { return bytes(count()); }
  std::string_view bytes(std::size_t count);

  bool is_at_end() const { return rest_.empty(); }
  void expect_end() const;

 private:
  std::string_view rest_;
};

}  // namespace kleene::engine::inline storage
