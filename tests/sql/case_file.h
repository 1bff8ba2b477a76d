// A case file is a comment, then blocks. A block has one of these lines, a statement, and a blank
// line:
//
//   @ ok               it succeeds
//   @ rows             it returns the CSV that follows a line "----", in any order
//   @ ordered [N ...]  the same in that order; with numbers, only those columns' order counts
//   @ error SQLSTATE   it fails with that code
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::test {

inline constexpr std::string_view null_cell = "<null>";

using Cells = std::vector<std::string>;

struct CaseBlock {
  std::size_t line = 0;
  std::string kind;
  std::vector<std::string> arguments;
  std::string sql;
  std::vector<Cells> table;  // The column names, then the rows.
};

std::vector<CaseBlock> read_case_file(const std::filesystem::path& path);

}  // namespace kleene::test
