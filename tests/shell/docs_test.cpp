// Runs the manual's examples, and checks its links and the source paths that it names.
//
// An `sql`, `datalog` or `sh` block that is directly followed by a `text` block must print that
// text. Each page runs in an empty folder, in this order:
//
//   1. A block whose language is followed by a file name, as in "csv parts.csv", is saved there.
//   2. If an `sql` block shows its output, all the `sql` blocks run, in order, on one database.
//   3. The `datalog` and `sh` blocks that show their output run.

#include <algorithm>
#include <cctype>
#include <fstream>
#include <optional>
#include <regex>
#include <set>
#include <sstream>

#include "tests/shell/process.h"

namespace kleene {
namespace {

struct DocExample {
  std::string language;
  std::string file_name;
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
    DocExample block;
    std::istringstream(line.substr(3)) >> block.language >> block.file_name;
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

std::vector<std::filesystem::path> manual_pages() {
  const std::filesystem::path root = KLEENE_SOURCE_DIR;
  std::vector<std::filesystem::path> pages{root / "README.md", root / "CONTRIBUTING.md"};
  for (const auto& entry : std::filesystem::directory_iterator(root / "docs")) {
    if (entry.path().extension() == ".md") pages.push_back(entry.path());
  }
  return pages;
}

// The first group of each match.
std::vector<std::string> matches_in(const std::filesystem::path& page, const std::regex& pattern) {
  std::ifstream lines(page);
  std::vector<std::string> found;
  for (std::string line; std::getline(lines, line);) {
    found.insert(found.end(), std::sregex_token_iterator(line.begin(), line.end(), pattern, 1), {});
  }
  return found;
}

// The heading "`GROUP BY` in the step" has the anchor "group-by-in-the-step".
std::set<std::string> anchors_in(const std::filesystem::path& page) {
  std::set<std::string> anchors;
  for (const std::string& heading : matches_in(page, std::regex("^#+ (.*)"))) {
    std::string anchor;
    for (const unsigned char c : heading) {
      if (c == ' ' || c == '-') anchor += '-';
      if (std::isalnum(c) != 0 || c == '_' || c >= 0x80)
        anchor += static_cast<char>(std::tolower(c));
    }
    anchors.insert(anchor);
  }
  return anchors;
}

// A path with no extension may stand for a header and its source.
bool is_in_source_tree(const std::string& path) {
  const std::filesystem::path root = KLEENE_SOURCE_DIR;
  return exists(root / path) || exists(root / (path + ".h"));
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

  void check_command(const std::string& command, const DocExample& example) const {
    EXPECT_EQ(without_trailing_space(sh("exec 2>&1\n" + command).out), example.output)
        << example.source;
  }

  // Returns how many outputs of SQL it compared.
  std::size_t check_page(const std::filesystem::path& page) const {
    for (const std::string& name : files()) std::filesystem::remove_all(folder() / name);
    const std::vector<DocExample> examples = examples_in(page);
    for (const DocExample& example : examples) {
      if (!example.file_name.empty()) write(example.file_name, example.source);
    }
    const std::size_t compared = check_sql(examples);
    for (const DocExample& example : examples) {
      if (!example.output) continue;
      if (example.language == "sh") check_command(example.source, example);
      if (example.language == "datalog") {
        write("example.dl", example.source);
        check_command("kleene run example.dl -D-", example);
      }
    }
    return compared;
  }
};

TEST_F(Docs, ExamplesPrintWhatThePagesShow) {
  std::size_t compared = 0;
  for (const std::filesystem::path& page : manual_pages()) {
    SCOPED_TRACE(page.string());
    compared += check_page(page);
  }
  EXPECT_GT(compared, 0);
}

TEST_F(Docs, RelativeLinksLeadToFilesAndHeadings) {
  const std::regex relative_link(R"(\]\(([^):]+)\))");
  std::size_t checked = 0;
  for (const std::filesystem::path& page : manual_pages()) {
    for (const std::string& link : matches_in(page, relative_link)) {
      SCOPED_TRACE(page.string() + " links to " + link);
      const std::size_t hash = link.find('#');
      const auto target = hash == 0 ? page : page.parent_path() / link.substr(0, hash);
      EXPECT_TRUE(exists(target));
      if (hash != std::string::npos) {
        EXPECT_THAT(anchors_in(target), testing::Contains(link.substr(hash + 1)));
      }
      ++checked;
    }
  }
  EXPECT_GT(checked, 0);
}

// A word with a slash is a source path if it opens a code span, or starts at a folder of the tree.
TEST_F(Docs, SourcePathsExist) {
  const std::regex word_with_slash(R"((?:^|[ (\[]|(?=`))(`?\.?[a-z][\w-]*/[\w./-]*))");
  std::size_t checked = 0;
  for (const std::filesystem::path& page : manual_pages()) {
    for (std::string path : matches_in(page, word_with_slash)) {
      const bool is_code = path.starts_with('`');
      if (is_code) path.erase(0, 1);
      if (path.ends_with('.')) path.pop_back();
      if (path.starts_with("build")) continue;
      if (!is_code && !is_in_source_tree(path.substr(0, path.find('/')))) continue;
      EXPECT_TRUE(is_in_source_tree(path)) << page << " names " << path;
      ++checked;
    }
  }
  EXPECT_GT(checked, 0);
}

}  // namespace
}  // namespace kleene
