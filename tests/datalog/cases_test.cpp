// Runs cases/*.cases. Each case is a name, a program, and either its outputs or its errors:
//
//   == a name                         == another name
//   .decl a(x: number, y: symbol)     .decl a(x: number)
//   a(1, "p"). a(2, "q").             a(y).
//   .output a                         -- errors
//   -- rows                           2:3 variable y is not grounded
//   a: 1 p | 2 q
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "kleene/datalog.h"

namespace kleene {
namespace {

struct DatalogCase {
  std::string name;
  std::string program;
  std::string expected;
};

std::vector<DatalogCase> read_datalog_cases(const std::filesystem::path& path) {
  std::vector<DatalogCase> cases;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("== ")) {
      cases.push_back({line.substr(3)});
    } else if (!line.empty()) {
      DatalogCase& open = cases.back();
      (line.starts_with("-- ") || !open.expected.empty() ? open.expected : open.program) +=
          line + "\n";
    }
  }
  return cases;
}

std::string outcome_of(const std::string& program, std::size_t threads) {
  try {
    std::string text = "-- rows\n";
    for (const auto& [name, rows] : DatalogProgram::from_text(program, {{threads}}).evaluate()) {
      text += name + ":";
      for (std::size_t row = 0; row < rows.size(); ++row) {
        text += row > 0 ? " |" : rows.columns().empty() ? " ()" : "";
        for (std::size_t i = 0; i < rows.columns().size(); ++i) text += " " + rows[row].text(i);
      }
      text += "\n";
    }
    return text;
  } catch (const DatalogError& faults) {
    std::string text = "-- errors\n";
    for (const Error& error : faults.errors) {
      text += std::to_string(error.position->line) + ":" + std::to_string(error.position->column) +
              " " + error.message + "\n";
    }
    return text;
  } catch (const Error& error) {
    return "-- fails\n" + error.sqlstate + "\n";
  }
}

class DatalogCases : public testing::TestWithParam<std::filesystem::path> {};

TEST_P(DatalogCases, GiveTheirRowsOrErrors) {
  const std::vector<DatalogCase> cases = read_datalog_cases(GetParam());
  ASSERT_FALSE(cases.empty());
  for (const DatalogCase& each : cases) {
    const std::string outcome = outcome_of(each.program, 1);
    EXPECT_EQ(outcome, each.expected) << each.name;
    EXPECT_EQ(outcome_of(each.program, 4), outcome) << each.name << ", on four threads";
  }
}

std::vector<std::filesystem::path> datalog_case_files() {
  const std::filesystem::directory_iterator files(KLEENE_SOURCE_DIR "/tests/datalog/cases");
  return {begin(files), end(files)};
}

INSTANTIATE_TEST_SUITE_P(Files, DatalogCases, testing::ValuesIn(datalog_case_files()),
                         [](const auto& file) { return file.param.stem().string(); });

}  // namespace
}  // namespace kleene
