#include "tests/sql/case_file.h"

#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>

namespace kleene::test {
namespace {

// Every record ends with a newline.
std::vector<Cells> parse_expected_table(std::string_view csv) {
  std::vector<Cells> table;
  Cells record(1);
  bool quoted = false;
  char previous = 0;
  for (const char c : csv) {
    if (c == '"') {
      if (!quoted && previous == '"') record.back() += c;
      quoted = !quoted;
    } else if (c == ',' && !quoted) {
      record.emplace_back();
    } else if (c == '\n' && !quoted) {
      table.push_back(std::exchange(record, Cells(1)));
    } else {
      record.back() += c;
    }
    previous = c;
  }
  return table;
}

CaseBlock start_block(const std::string& heading, std::size_t line) {
  CaseBlock block{line};
  std::istringstream words(heading.substr(1));
  words >> block.kind;
  block.arguments.assign(std::istream_iterator<std::string>(words), {});
  return block;
}

// Moves the expected rows, which were read along with the statement, into the table.
void split_off_table(CaseBlock& block) {
  constexpr std::string_view rule = "\n----\n";
  const std::size_t end = block.sql.find(rule);
  if (end == std::string::npos) return;
  if (block.sql.ends_with("\n\n")) block.sql.pop_back();
  block.table = parse_expected_table(std::string_view(block.sql).substr(end + rule.size()));
  block.sql.resize(end);
}

}  // namespace

std::vector<CaseBlock> read_case_file(const std::filesystem::path& path) {
  std::vector<CaseBlock> blocks;
  std::ifstream file(path);
  std::string text;
  for (std::size_t line = 1; std::getline(file, text); ++line) {
    if (text.starts_with("@ ")) {
      blocks.push_back(start_block(text, line));
    } else if (!blocks.empty()) {
      blocks.back().sql += text + '\n';
    }
  }
  for (CaseBlock& block : blocks) split_off_table(block);
  return blocks;
}

}  // namespace kleene::test
