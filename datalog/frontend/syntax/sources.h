// The texts that make up a program, and places in them.
#pragma once

#include <compare>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "values/error.h"

namespace kleene::engine::inline datalog::frontend {

struct Position {
  std::uint32_t file = 0;
  std::uint32_t offset = 0;

  auto operator<=>(const Position&) const = default;
};

// Views of the texts stay valid for as long as this lives.
class Sources {
 public:
  // Returns the new text's `Position::file`.
  std::uint32_t add(std::string name, std::string text);

  const std::string& name(std::uint32_t file) const { return files_[file].name; }
  std::string_view text(std::uint32_t file) const { return files_[file].text; }
  std::size_t bytes() const { return bytes_; }

  std::size_t line(Position position) const;
  FilePosition locate(Position position) const;

  // Keeps text that the preprocessor made.
  std::string_view keep(std::string text) { return made_.emplace_back(std::move(text)); }

 private:
  struct File {
    std::string name;
    std::string text;
    std::vector<std::uint32_t> line_starts;
  };

  std::deque<File> files_;
  std::deque<std::string> made_;
  std::size_t bytes_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
