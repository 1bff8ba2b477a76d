// Runs the `kleene` program as a user would: from a shell, in a folder of its own.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace kleene {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

class ShellTest : public testing::Test {
 protected:
  ShellTest();
  ~ShellTest() override;

  const std::filesystem::path& folder() const { return folder_; }
  void write(const std::string& name, std::string_view bytes) const;
  std::string read(const std::string& name) const;
  std::vector<std::string> files() const;

  // Runs a command of /bin/sh, in which `kleene` is the program under test.
  Outcome sh(const std::string& command) const;

  // Runs `sql` as the script "s.sql".
  Outcome script(std::string_view sql, const std::string& flags = "-q --csv") const;

  // The output of a script that must succeed.
  std::string answer(std::string_view sql, const std::string& flags = "-q --csv") const;

 private:
  std::filesystem::path root_;
  std::filesystem::path folder_;
};

}  // namespace kleene
