#include "tests/sql/properties/random_query.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::test {
namespace {

// In these, # stands for a node.
constexpr const char* measures[] = {
    "d + 1",
    "d + 1",
    "d + 1",
    "d + w",
    "w + d",
    "d",
    "d",
    "least(d, w)",
    "greatest(d, w)",
    "d - w",
    "(d + w) % 3",
    "coalesce(d, 0) + w",
    "w - d",
    "d * w",
    "d / 2 + w",
    "w",
    "abs(d - w)",
    "CASE WHEN d < w THEN d ELSE w END",
    "d + abs(w)",
    "nullif(d, 1)",
    "CASE WHEN e.b = # THEN 0 ELSE d + w END",
    "(d + count(*) OVER ())::int",
    "(rank() OVER (ORDER BY r.s, e.b))::int",
};

constexpr const char* step_conditions[] = {
    "d < 4",
    "d + w <= 5",
    "d > 0",
    "d <> 2",
    "w >= 0",
    "e.b <> #",
    "e.b <> r.s",
    "d IS NOT NULL",
    "(e.b <> # OR d >= 2)",
    "(d < 3 OR e.b = #)",
    "(d IS NULL OR d < 2)",
    "NOT EXISTS (SELECT FROM few WHERE x = e.b)",
    "EXISTS (SELECT FROM few WHERE x > d)",
};

// @ stands for `r`, or for part of it.
constexpr const char* readers[] = {
    "SELECT s, n, d FROM @",
    "SELECT count(*) FROM @",
    "SELECT s, n FROM @",
    "SELECT DISTINCT n FROM @",
    "SELECT DISTINCT s, n FROM @",
    "SELECT DISTINCT n, d FROM @",
    "SELECT x FROM few WHERE x IN (SELECT n FROM @)",
    "SELECT x, x NOT IN (SELECT n FROM @) FROM few",
    "SELECT x FROM few WHERE NOT EXISTS (SELECT FROM @ WHERE n = x AND d < 2)",
    "SELECT x, (SELECT count(*) FROM @ WHERE s = x) FROM few",
    "SELECT x, (SELECT min(d) FROM @ WHERE n = x) FROM few",
    "SELECT x, s, d FROM few LEFT JOIN @ ON n = x",
    "SELECT x, s FROM few LEFT JOIN @ ON n = x WHERE s IS NULL",
    "SELECT x, n FROM few JOIN @ ON s = x",
    "SELECT n, min(d) FROM @ GROUP BY n",
    "SELECT n, min(d) FROM @ GROUP BY n",
    "SELECT s, n, min(d) FROM @ GROUP BY s, n",
    "SELECT s, min(d) FROM @ WHERE n = # GROUP BY s",
    "SELECT s, n, max(d) FROM @ JOIN few ON x = n GROUP BY s, n",
    "SELECT n, max(d) FROM @ GROUP BY n",
    "SELECT n, min(s) FROM @ GROUP BY n",
    "SELECT n, max(9 - d), count(DISTINCT s) FROM @ GROUP BY n",
    "SELECT n, min(d), max(d) FROM @ GROUP BY n",
    "SELECT n, min(d), count(*) FROM @ GROUP BY n",
    "SELECT n, min(d) FILTER (WHERE d > 1) FROM @ GROUP BY n",
    "SELECT * FROM (SELECT s, n, min(d) FROM @ GROUP BY s, n) m JOIN few ON x = s",
    "SELECT * FROM (SELECT n, sum(d) FROM @ GROUP BY n) m WHERE n = #",
    "SELECT * FROM (SELECT s, n, count(*) OVER (PARTITION BY s) FROM @) m WHERE n = #",
    "SELECT DISTINCT ON (n) n, d FROM @ ORDER BY n, d",
    "SELECT d FROM @ ORDER BY d DESC LIMIT 1",
    "SELECT d FROM @ ORDER BY d LIMIT 2",
    "SELECT n,d FROM (SELECT *,row_number() OVER (PARTITION BY n ORDER BY d) k FROM @) m WHERE k=1",
    "SELECT n,d FROM (SELECT *,row_number() OVER (PARTITION BY n ORDER BY d) k FROM @) m WHERE k=2",
    "SELECT n, x FROM @ JOIN generate_series(#, 4) x ON x = s",
    "SELECT n FROM r WHERE s = # UNION SELECT s FROM r WHERE n = #",
    "SELECT min(d) FROM @ UNION ALL SELECT count(*) FROM r WHERE s = #",
};

constexpr const char* reader_conditions[] = {
    "s = #", "n = #", "n = #", "n IN (#, #)",    "s = # AND n = #", "n IN (SELECT x FROM few)",
    "s < #", "d < 3", "d > 1", "s = # OR n = #", "n IS NULL",       "n = (SELECT min(x) FROM few)",
};

std::string replaced(std::string_view text, char mark, const std::function<std::string()>& value) {
  std::string out;
  for (const char c : text) out += c == mark ? value() : std::string(1, c);
  return out;
}

// The parts of WITH RECURSIVE r(s, n, d), and of what makes it end.
struct Recursion {
  std::string union_kind = "UNION";
  std::string measure;
  std::string key;  // Which edges a row follows.
  std::string condition = "true";
  std::string extra_columns;
  std::string extra_start;  // In terms of s and n.
  std::string extra_step;
  std::string clause;
  std::string unmarked;  // Drops the rows that close a cycle.
};

void end_by_path(Chance& chance, Recursion& r) {
  const std::size_t form = chance.below(3);
  if (form == 0) {
    r.clause = fmt::format("CYCLE {} SET seen USING path", chance.pick({"n", "n", "s, n"}));
    r.unmarked = chance.pick({"NOT seen", "NOT seen", "seen"});
    return;
  }
  r.extra_columns = ", path";
  r.extra_start = chance.pick({", ARRAY[n]", ", ARRAY[n]", ", ARRAY[s, n]", ", ARRAY[s]"});
  r.extra_step = chance.pick({", path || e.b", ", e.b || path", ", path || ARRAY[e.b]"});
  const std::string test = chance.pick({"e.b = ANY(path)", "e.b = ANY(path)", "path @> ARRAY[e.b]",
                                        "array_position(path, e.b) IS NOT NULL"});
  // No array contains NULL, so there the join has to stop it.
  if (test.starts_with("path @>")) r.key = "e.a = r.n";
  r.condition = chance.percent(30) ? "e.b <> ALL(path)" : "NOT " + test;
  if (form == 1) return;
  r.extra_columns += ", seen";
  r.extra_start += ", false";
  r.extra_step += ", " + test;
  r.condition = r.unmarked = "NOT seen";
}

Recursion ending_recursion(Chance& chance) {
  Recursion r{.measure = chance.pick(measures),
              .key = chance.percent(88) ? "e.a = r.n"
                                        : chance.pick({"e.a = r.s", "e.a = r.n OR e.w = r.n"})};
  const std::size_t ending = chance.below(13);
  if (ending >= 4) r.union_kind = chance.pick({"UNION ALL", "UNION ALL", "UNION"});
  if (ending < 4) {
    const bool is_finite = r.measure == "d" || r.measure.find("st(d, w)") != std::string::npos;
    const bool grows = r.measure == "d + 1" || r.measure == "d + abs(w)";
    r.condition = is_finite ? "true" : grows ? "d < 6" : "d BETWEEN -6 AND 6";
  } else if (ending < 8) {
    end_by_path(chance, r);
  } else if (ending < 11) {
    r.key = "e.a = r.n";
    r.condition = "e.a < e.b";
    if (chance.percent(40)) r.measure = "d + w";
  } else {
    r.extra_columns = ", hops";
    r.extra_start = ", 0";
    r.extra_step = ", hops + 1";
    r.condition = "hops < 3";
  }
  return r;
}

Connection random_connection(Chance& chance) {
  Connection connection =
      Database(Options{.threads = chance.pick<std::size_t>({1, 2, 8})}).connect();
  connection.execute("SET statement_timeout = '1min'; SET memory_limit = '1GB'");
  if (chance.percent(40)) connection.execute("SET batch_rows = 3; SET parallel_rows = 2");
  return connection;
}

}  // namespace

RandomGraph::RandomGraph(Chance& chance, bool has_nulls)
    : connection(random_connection(chance)),
      chance_(chance),
      has_nulls_(has_nulls),
      nodes_(chance.between(3, 6)),
      setup_("CREATE TABLE e (a int, b int, w int); CREATE TABLE few (x int);\n") {
  setup_ += "INSERT INTO e VALUES " + edge();
  for (std::size_t edges = chance.between(2, 9); edges > 0; --edges) setup_ += ", " + edge();
  setup_ += ";\nINSERT INTO few VALUES (" + node();
  setup_ += "), (" + or_null(node()) + ");\n";
  connection.execute(setup_);
}

std::string RandomGraph::node() { return std::to_string(chance_.below(nodes_)); }

std::string RandomGraph::or_null(std::string value) {
  return has_nulls_ && chance_.percent(12) ? "NULL" : std::move(value);
}

std::string RandomGraph::edge() {
  std::string row = "(" + or_null(node());
  row += ", " + or_null(node());
  return row + ", " + or_null(chance_.pick({"-2", "0", "1", "1", "2", "3"})) + ")";
}

std::string RandomGraph::change() {
  if (chance_.percent(35)) return "INSERT INTO e VALUES " + edge();
  if (chance_.percent(2)) return "TRUNCATE e";
  const std::string_view merge =
      "MERGE INTO e USING (VALUES (#, #)) v(a, b) ON e.a = v.a AND e.b = v.b "
      "WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (v.a, v.b, 1)";
  const std::string_view statement = chance_.pick<std::string_view>({
      "DELETE FROM e WHERE a = #",
      "DELETE FROM e WHERE b = # AND a <> #",
      "UPDATE e SET b = # WHERE a = #",
      "UPDATE e SET w = 2 - w WHERE b = #",
      "UPDATE e SET a = b, b = a WHERE w = 1",
      "INSERT INTO few VALUES (#)",
      "DELETE FROM few WHERE x = #",
      "WITH gone AS (DELETE FROM e WHERE b = # RETURNING a) INSERT INTO few SELECT a FROM gone",
      merge,
  });
  return replaced(statement, '#', [&] { return node(); });
}

std::string RandomGraph::recursive_query() {
  Recursion r = ending_recursion(chance_);
  while (chance_.percent(25)) r.condition += std::string(" AND ") + chance_.pick(step_conditions);
  const char* start =
      chance_.pick({"VALUES (#, #, 0)", "SELECT a, b, w FROM e", "SELECT a, b, 1 FROM e",
                    "SELECT a, a, 0 FROM e", "SELECT x, x, 9 FROM few"});
  const char* distinct = chance_.percent(6) ? "DISTINCT " : "";
  const char* source =
      chance_.percent(88) ? "r.s" : chance_.pick({"r.n", "e.a", "least(r.s, e.b)"});

  std::string filter = chance_.percent(45) ? chance_.pick(reader_conditions) : "";
  if (!r.unmarked.empty() && chance_.percent(50)) {
    filter = filter.empty() ? r.unmarked : "(" + filter + ") AND " + r.unmarked;
  }
  const std::string part = filter.empty() ? "r" : "(SELECT * FROM r WHERE " + filter + ") r";
  const std::string query = fmt::format(
      "WITH RECURSIVE r(s, n, d{}) AS (\n  SELECT s, n, d{} FROM ({}) start(s, n, d)\n  {}\n"
      "  SELECT {}{}, e.b, {}{} FROM r JOIN e ON {} WHERE {}) {}\n{}",
      r.extra_columns, r.extra_start, start, r.union_kind, distinct, source, r.measure,
      r.extra_step, r.key, r.condition, r.clause,
      replaced(chance_.pick(readers), '@', [&] { return std::string(part); }));
  return replaced(query, '#', [&] { return node(); });
}

std::vector<std::string> sorted_lines(const Result& result) {
  std::vector<std::string> lines;
  for (const Row row : result) {
    std::string& line = lines.emplace_back();
    for (std::size_t column = 0; column < result.columns().size(); ++column) {
      line += (column == 0 ? "" : ",") + row.text(column);
    }
  }
  std::ranges::sort(lines);
  return lines;
}

}  // namespace kleene::test
