// Loads a data file with --table, as the tests of the formats and their notices do.
#pragma once

#include "tests/shell/process.h"

namespace kleene {

class DataFileTest : public ShellTest {
 protected:
  // Prints the file as CSV. Each of `options` is given to --table-option.
  Outcome load_file(const std::string& name, const std::vector<std::string>& options = {}) const {
    std::string command = "kleene --csv --table t=" + name + " -c 'TABLE t'";
    for (const std::string& option : options) command += " --table-option '" + option + "'";
    return sh(command);
  }

  // The same for a file "d" that holds `data`.
  Outcome load(std::string_view data, const std::vector<std::string>& options = {}) const {
    write("d", data);
    return load_file("d", options);
  }

  static void expect_quietly(const Outcome& outcome, std::string_view rows) {
    EXPECT_EQ(outcome.out, rows);
    EXPECT_EQ(outcome.err, "");
  }

  static void expect_error(const Outcome& outcome, const std::string& words) {
    EXPECT_EQ(outcome.status, 1) << words;
    EXPECT_THAT(outcome.err, testing::HasSubstr(words));
  }
};

}  // namespace kleene
