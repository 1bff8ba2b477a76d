#include "tests/shell/process.h"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace kleene {

ShellTest::ShellTest() {
  std::string pattern = std::filesystem::temp_directory_path() / "kleene-shell-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no temporary folder");
  root_ = pattern;
  folder_ = root_ / "work";
  std::filesystem::create_directory(folder_);
}

ShellTest::~ShellTest() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

void ShellTest::write(const std::string& name, std::string_view bytes) const {
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
}

std::string ShellTest::read(const std::string& name) const {
  std::ostringstream bytes;
  bytes << std::ifstream(folder_ / name, std::ios::binary).rdbuf();
  return bytes.str();
}

std::vector<std::string> ShellTest::files() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

Outcome ShellTest::sh(const std::string& command) const {
  const std::string line = "kleene() { '" KLEENE_SHELL "' \"$@\"; }; cd '" + folder_.string() +
                           "' && (" + command + "\n) </dev/null >../out 2>../err";
  const int status = std::system(line.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("../out"), read("../err")};
}

Outcome ShellTest::script(std::string_view sql, const std::string& flags) const {
  write("s.sql", sql);
  return sh("kleene " + flags + " -f s.sql");
}

std::string ShellTest::answer(std::string_view sql, const std::string& flags) const {
  const Outcome outcome = script(sql, flags);
  EXPECT_EQ(outcome.status, 0) << sql << "\n" << outcome.err;
  return outcome.out;
}

}  // namespace kleene
