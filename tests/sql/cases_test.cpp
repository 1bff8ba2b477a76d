// Runs every file in cases/ under each configuration. No setting may change an answer.
#include <gtest/gtest.h>

#include <algorithm>
#include <ostream>
#include <set>

#include "datalog/rewrite/rewrite.h"
#include "kleene/database.h"
#include "tests/sql/case_file.h"

namespace kleene::test {
namespace {

struct CaseRun {
  std::filesystem::path file;
  std::string configuration;
  std::size_t threads;
  std::string settings;
};

void PrintTo(const CaseRun& run, std::ostream* out) {
  *out << run.file.stem().string() << '_' << run.configuration;
}

std::vector<CaseRun> all_case_runs() {
  // Some queries in these files end only because of a rewrite.
  const std::set<std::string> needs_rewrites{"beyond", "endless_as_written", "endless_parts",
                                             "laziness", "views"};
  std::string plain_evaluation;
  for (const char* mechanism : {"slices", "streaming", "join_reordering", "view_repair",
                                "renumbering", "plan_cache", "sampling", "ordered_access", "probes",
                                "early_expressions", "late_interning", "round_collection"}) {
    plain_evaluation += "SET enable_" + std::string(mechanism) + " = off;";
  }
  std::string unoptimised = plain_evaluation + "SET enable_laziness = off;";
  for (const std::string_view rewrite : engine::rewrite_names()) {
    unoptimised += "SET enable_" + std::string(rewrite) + " = off;";
  }
  std::vector<std::filesystem::path> files;
  for (const auto& entry :
       std::filesystem::directory_iterator(KLEENE_SOURCE_DIR "/tests/sql/cases")) {
    if (entry.path().extension() == ".case") files.push_back(entry.path());
  }
  std::ranges::sort(files);
  std::vector<CaseRun> runs;
  for (const std::filesystem::path& file : files) {
    runs.push_back({file, "default", 2, ""});
    const bool keeps_rewrites = needs_rewrites.contains(file.stem().string());
    runs.push_back({file, "unoptimised", 1, keeps_rewrites ? plain_evaluation : unoptimised});
    runs.push_back({file, "tiny_batches", 8, "SET batch_rows = 3; SET parallel_rows = 2;"});
  }
  return runs;
}

std::vector<Cells> table_of(const Result& result) {
  std::vector<Cells> table(1);
  for (const Column& column : result.columns()) table[0].push_back(column.name);
  for (const Row row : result) {
    Cells& cells = table.emplace_back();
    for (std::size_t column = 0; column < result.columns().size(); ++column) {
      cells.push_back(row.is_null(column) ? std::string(null_cell) : row.text(column));
    }
  }
  // CSV cannot tell a row of no columns from a row of one empty text.
  if (result.columns().empty()) table.assign(table.size(), Cells(1));
  return table;
}

std::vector<Cells> with_rows_sorted(std::vector<Cells> table) {
  if (!table.empty()) std::sort(table.begin() + 1, table.end());
  return table;
}

// The columns with these numbers, which count from 1; all of them if there are no numbers.
std::vector<Cells> ordering_columns(std::vector<Cells> table,
                                    const std::vector<std::string>& numbers) {
  if (numbers.empty()) return table;
  for (Cells& cells : table) {
    Cells kept;
    for (const std::string& number : numbers) kept.push_back(cells.at(std::stoul(number) - 1));
    cells = kept;
  }
  return table;
}

void check_block(Connection& connection, const CaseBlock& block) {
  const std::string expected_error = block.kind == "error" ? block.arguments.at(0) : "";
  Result result;
  try {
    result = connection.execute(block.sql);
  } catch (const Error& error) {
    EXPECT_EQ(error.sqlstate, expected_error) << error.message;
    return;
  }
  ASSERT_EQ(expected_error, "") << "The statement succeeded.";
  if (block.kind == "ok") return;
  const std::vector<Cells> table = table_of(result);
  ASSERT_EQ(with_rows_sorted(table), with_rows_sorted(block.table));
  if (block.kind == "rows") return;
  ASSERT_EQ(block.kind, "ordered");
  EXPECT_EQ(ordering_columns(table, block.arguments),
            ordering_columns(block.table, block.arguments));
}

class Cases : public testing::TestWithParam<CaseRun> {};

TEST_P(Cases, GiveTheExpectedAnswers) {
  const CaseRun& run = GetParam();
  const std::vector<CaseBlock> blocks = read_case_file(run.file);
  ASSERT_FALSE(blocks.empty());
  Connection connection =
      Database(Options{.threads = run.threads, .memory_limit = 1 << 30}).connect();
  connection.execute("SET statement_timeout = '1min';" + run.settings);
  for (const CaseBlock& block : blocks) {
    const testing::ScopedTrace trace(run.file.c_str(), static_cast<int>(block.line), block.sql);
    check_block(connection, block);
  }
}

INSTANTIATE_TEST_SUITE_P(Sql, Cases, testing::ValuesIn(all_case_runs()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace kleene::test
