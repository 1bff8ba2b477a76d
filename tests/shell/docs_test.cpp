// Runs the examples in README.md and docs/. An `sql` or `datalog` block that is directly followed
// by a `text` block must print that text. A page with such an `sql` block has all of its `sql`
// blocks run, in order, on one database.

#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>

#include "tests/shell/process.h"

namespace kleene {
namespace {

struct DocExample {
  std::string language;
  std::string source;
  std::optional<std::string> output;
};

std::string without_trailing_space(const std::string& text) {
  std::istringstream lines(text);
  std::string trimmed;
  for (std::string line; std::getline(lines, line);) {
    trimmed += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return trimmed.substr(0, trimmed.find_last_not_of('\n') + 1);
}

std::vector<DocExample> examples_in(const std::filesystem::path& page) {
  std::ifstream lines(page);
  std::vector<DocExample> examples;
  bool follows_block = false;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with("```")) {
      follows_block = follows_block && line.empty();
      continue;
    }
    DocExample block{line.substr(3)};
    while (std::getline(lines, line) && line != "```") block.source += line + "\n";
    if (follows_block && block.language == "text") {
      examples.back().output = without_trailing_space(block.source);
    } else {
      examples.push_back(std::move(block));
    }
    follows_block = true;
  }
  return examples;
}

class Docs : public ShellTest {
 protected:
  // Returns how many outputs it compared.
  std::size_t check_sql(std::vector<DocExample> examples) const {
    std::erase_if(examples, [](const DocExample& example) { return example.language != "sql"; });
    const auto shown =
        std::ranges::count_if(examples, [](const DocExample& e) { return e.output.has_value(); });
    if (shown == 0) return 0;
    std::string command = "kleene -q --keep-going";
    for (std::size_t i = 0; i < examples.size(); ++i) {
      const std::string file = std::to_string(i) + ".sql";
      write(file, examples[i].source + "\\echo <end>\n");
      command += " -f " + file;
    }
    std::istringstream outputs(sh(command + " 2>&1 | sed 's/^[0-9]*\\.sql:/example.sql:/'").out);
    for (const DocExample& example : examples) {
      std::string output;
      for (std::string line; std::getline(outputs, line) && line != "<end>";) output += line + "\n";
      if (example.output) {
        EXPECT_EQ(without_trailing_space(output), *example.output) << example.source;
      } else {
        EXPECT_THAT(output, testing::Not(testing::HasSubstr("example.sql:"))) << example.source;
      }
    }
    return shown;
  }

  void check_datalog(const DocExample& example) const {
    write("example.dl", example.source);
    EXPECT_EQ(without_trailing_space(sh("kleene run example.dl -D- 2>&1").out), *example.output);
  }
};

TEST_F(Docs, ExamplesPrintWhatThePagesShow) {
  const std::filesystem::path root = KLEENE_SOURCE_DIR;
  std::vector<std::filesystem::path> pages{root / "README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(root / "docs")) {
    if (entry.path().extension() == ".md") pages.push_back(entry.path());
  }
  std::size_t compared = 0;
  for (const std::filesystem::path& page : pages) {
    SCOPED_TRACE(page.string());
    const std::vector<DocExample> examples = examples_in(page);
    compared += check_sql(examples);
    for (const DocExample& example : examples) {
      if (example.language == "datalog" && example.output) check_datalog(example);
    }
  }
  EXPECT_GT(compared, 0);
}

}  // namespace
}  // namespace kleene
