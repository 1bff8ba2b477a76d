// A connection to a fresh database, and short ways to look at what it returns.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>

#include "kleene/kleene.h"

namespace kleene::test {

// The rows in order, as "1,a 2,NULL".
inline std::string text_of(const Result& result, bool sorted = false) {
  std::vector<std::string> rows;
  for (const Row row : result) {
    std::string& line = rows.emplace_back();
    for (std::size_t c = 0; c < result.columns().size(); ++c) {
      line += (c > 0 ? "," : "") + (row.is_null(c) ? "NULL" : row.text(c));
    }
  }
  if (sorted) std::ranges::sort(rows);
  std::string text;
  for (const std::string& row : rows) text += (text.empty() ? "" : " ") + row;
  return text;
}

// What `action` throws; an error with the SQLSTATE "none" if it throws nothing.
inline Error error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error;
  }
  return {"none", ""};
}

inline std::string code_of(const std::function<void()>& action) {
  return error_of(action).sqlstate;
}

class Connected : public testing::Test {
 protected:
  std::string rows(std::string_view sql, Values parameters = {}) {
    return text_of(db.execute(sql, parameters));
  }
  std::string code(std::string_view sql, Values parameters = {}) {
    return code_of([&] { db.execute(sql, parameters); });
  }

  // The path 1 -> 2 -> 3, and the view `reached` of the nodes that node 1 reaches.
  void create_graph() {
    db.execute(R"(
        CREATE TABLE edge (a int, b int);
        INSERT INTO edge VALUES (1, 2), (2, 3);
        CREATE MATERIALIZED VIEW reached AS
        WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT b FROM r JOIN edge ON a = n) TABLE r)");
  }

  Database database{Options{.threads = 2}};
  Connection db = database.connect();
};

inline constexpr std::string_view reached_nodes = "SELECT n FROM reached ORDER BY n";

// It never ends, and its one row per round takes little memory.
inline constexpr std::string_view endless_count =
    "WITH RECURSIVE endless(n) AS (SELECT 1::bigint UNION ALL SELECT n + 1 FROM endless) "
    "SELECT count(*) FROM endless";

}  // namespace kleene::test
