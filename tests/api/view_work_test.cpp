// Views that EXPLAIN calls incremental: they match their queries, and a small change is little
// work.
#include <fmt/core.h>

#include "tests/api/fixture.h"
#include "tests/chance.h"

namespace kleene::test {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr std::size_t items = 3000;

// Each item is at a place in a tree, and in one of three groups.
constexpr const char* tables = R"(
    CREATE TABLE item (id int, parent int, g int, n int, x numeric, f float8, name text);
    INSERT INTO item
      SELECT i, i / 3, i % 3, i * 7919 % 1000, (i % 97) * 0.25, i % 89 * 0.125, 'n' || i % 500
      FROM generate_series(1, 3000) i;
    CREATE RECURSIVE VIEW under(top, id, path) AS
      SELECT id, id, ARRAY[id] FROM item WHERE id < 3
      UNION ALL SELECT top, item.id, path || item.id FROM under JOIN item ON parent = under.id;
    CREATE RECURSIVE VIEW reach(id) AS
      SELECT 1 UNION SELECT item.id FROM reach JOIN item ON parent = reach.id)";

constexpr const char* incremental_queries[] = {
    "TABLE under",
    "SELECT id FROM item WHERE id NOT IN (TABLE reach)",
    "SELECT id FROM item WHERE id NOT IN (SELECT id FROM under)",
    "SELECT id, id IN (TABLE reach) AS found FROM item",
    "SELECT id FROM item i WHERE n NOT IN (SELECT id FROM item j WHERE j.g = i.g)",
    "SELECT id FROM item WHERE EXISTS (SELECT FROM item WHERE n > 5)",
    "SELECT id, n FROM item ORDER BY n DESC, id LIMIT 10 OFFSET 2",
    "SELECT n FROM item ORDER BY id DESC FETCH FIRST 3 ROWS WITH TIES",
    "SELECT DISTINCT ON (g) g, id FROM item ORDER BY g, id DESC",
    "SELECT DISTINCT ON (name) name, id FROM item ORDER BY name, id DESC",
    "SELECT g, min(-id), max(id) FILTER (WHERE n > 100), count(*) FROM item GROUP BY g",
    "SELECT max(path) FROM under",
    "SELECT g, sum(f), avg(f), sum(x) AS x FROM item GROUP BY g",
    "SELECT top, sum(f), count(*) FROM under JOIN item USING (id) GROUP BY top",
    "SELECT id, row_number() OVER w, dense_rank() OVER w, sum(x) OVER w, lag(name) OVER w "
    "FROM item WINDOW w AS (PARTITION BY g ORDER BY id)",
    "SELECT id, rank() OVER w, count(n) OVER w, max(name) OVER w FROM item "
    "WINDOW w AS (ORDER BY id / 4)",
    "SELECT id, lead(n, 3) OVER w, sum(n) OVER (w ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING), "
    "avg(f) OVER (w RANGE 9 PRECEDING), first_value(n) OVER w, "
    "min(n) OVER (w ROWS BETWEEN UNBOUNDED PRECEDING AND 2 PRECEDING) "
    "FROM item WINDOW w AS (ORDER BY id)",
    "WITH RECURSIVE e AS (SELECT g, n, row_number() OVER (PARTITION BY g ORDER BY id) r FROM "
    "item), "
    "b(g, r, total) AS (SELECT g, r, n FROM e WHERE r = 1 UNION ALL SELECT e.g, e.r, "
    "greatest(total + n - 500, 0) FROM b JOIN e ON e.g = b.g AND e.r = b.r + 1) TABLE b",
    "WITH RECURSIVE r(id, d, path) AS (SELECT 1, 0, ARRAY[1] UNION ALL SELECT item.id, d + g + 1, "
    "path || item.id FROM r JOIN item ON parent = r.id WHERE item.id <> ALL (path)) "
    "SELECT DISTINCT ON (id) * FROM r ORDER BY id, d",
    "WITH RECURSIVE q(id, amount) AS (SELECT 1, 1.0 UNION ALL SELECT item.id, amount * (g + 0.5) "
    "FROM q JOIN item ON parent = q.id) SELECT id % 7 AS k, sum(amount) FROM q GROUP BY 1",
};

// Each change redoes a whole partition or group of these.
constexpr const char* other_queries[] = {
    "SELECT id, sum(n) OVER (PARTITION BY g), ntile(4) OVER w, cume_dist() OVER w FROM item "
    "WINDOW w AS (PARTITION BY name ORDER BY id)",
    "SELECT id, sum(n) OVER (ORDER BY n GROUPS 1 PRECEDING) FROM item",
    "SELECT g, string_agg(name, '' ORDER BY id) FROM item GROUP BY g",
};

class ViewWork : public Connected {
 protected:
  void SetUp() override { db.execute(tables); }

  std::size_t rows_handled_by(const std::string& change) {
    const std::string text = rows("EXPLAIN ANALYZE " + change);
    constexpr std::string_view label = "Rows Handled: ";
    return std::stoul(text.substr(text.find(label) + label.size()));
  }

  std::string insertion(Chance& chance) {
    return fmt::format("INSERT INTO item VALUES ({}, {}, {}, {}, {}, {} * 0.5, 'n{}')", ++last_id,
                       chance.between(1, items), chance.below(3),
                       chance.percent(20) ? "NULL" : std::to_string(chance.below(1000)),
                       chance.pick({"1", "2.50", "0.001"}), chance.below(9), chance.below(500));
  }

  std::string any_change(Chance& chance) {
    const std::size_t id =
        chance.percent(50) ? chance.between(2, last_id) : last_id - chance.below(9);
    const std::string changes[] = {
        insertion(chance),
        fmt::format("DELETE FROM item WHERE id = {}", id),
        fmt::format("DELETE FROM item WHERE id BETWEEN {0} AND {0} + 90 AND id > 99", id),
        fmt::format("UPDATE item SET n = n + 1, x = x + 1, f = f - 8 WHERE id % 700 = {} % 700",
                    id),
        fmt::format("UPDATE item SET g = 2 - g, parent = parent / 2 WHERE id = {}", id),
        fmt::format("BEGIN; DELETE FROM item WHERE id % 50 = {} % 50; ROLLBACK", id),
    };
    return chance.pick(changes);
  }

  void expect_view_follows(const std::string& query, Chance& chance) {
    db.execute("CREATE MATERIALIZED VIEW v AS " + query);
    for (int step = 0; step < 12; ++step) {
      const std::string change = any_change(chance);
      db.execute(change);
      ASSERT_TRUE(text_of(db.execute("TABLE v"), true) == text_of(db.execute(query), true))
          << query << "\nafter " << change;
    }
    db.execute("DROP MATERIALIZED VIEW v");
  }

  std::size_t last_id = items;
};

TEST_F(ViewWork, ViewsMatchTheirQueriesAfterEachChange) {
  for_each_seed(1, [&](Chance& chance) {
    for (const char* query : incremental_queries) expect_view_follows(query, chance);
    for (const char* query : other_queries) expect_view_follows(query, chance);
    return true;
  });
}

TEST_F(ViewWork, ASmallChangeToAnIncrementalViewHandlesFewRows) {
  Chance chance(1);
  db.execute("CREATE INDEX ON item (id)");
  for (const std::string query : incremental_queries) {
    SCOPED_TRACE(query);
    EXPECT_THAT(rows("EXPLAIN CREATE MATERIALIZED VIEW v AS " + query),
                Not(HasSubstr("recomputed")));
    db.execute("CREATE MATERIALIZED VIEW v AS " + query);
    std::vector<std::size_t> insertions;
    std::vector<std::size_t> deletions;
    for (int step = 0; step < 7; ++step) {
      insertions.push_back(rows_handled_by(insertion(chance)));
      deletions.push_back(rows_handled_by(fmt::format("DELETE FROM item WHERE id = {}", last_id)));
    }
    // The median, since a repair that the machine stalls is given up.
    for (std::vector<std::size_t>* counts : {&insertions, &deletions}) {
      std::ranges::sort(*counts);
      EXPECT_LT((*counts)[counts->size() / 2], items / 10);
    }
    db.execute("SET enable_view_repair = off");
    EXPECT_GT(rows_handled_by(insertion(chance)), items / 10);
    db.execute("RESET ALL; DROP MATERIALIZED VIEW v");
  }
}

TEST_F(ViewWork, ExplainSaysWhatIsRecomputed) {
  for (const std::string query : other_queries) {
    EXPECT_THAT(rows("EXPLAIN CREATE MATERIALIZED VIEW v AS " + query), HasSubstr("recomputed"));
  }
}

TEST_F(ViewWork, FloatSumsLoseNothingToATermThatHasGone) {
  db.execute(R"(
      CREATE TABLE term (f float8);
      INSERT INTO term VALUES (0.5), (0.25);
      CREATE MATERIALIZED VIEW total AS SELECT sum(f), avg(f) FROM term)");
  for (const std::string terms : {"(1e300)", "('NaN')", "('Infinity'), ('-Infinity')",
                                  "(1e-300), (1e-200), (1e-100), (1e100), (1e200), (1e300)"}) {
    db.execute("INSERT INTO term VALUES " + terms);
    EXPECT_EQ(rows("SELECT sum FROM total"), rows("SELECT sum(f) FROM term"));
    db.execute("DELETE FROM term WHERE f NOT IN (0.5, 0.25)");
    EXPECT_EQ(rows("TABLE total"), "0.75,0.375") << terms;
  }
}

}  // namespace
}  // namespace kleene::test
