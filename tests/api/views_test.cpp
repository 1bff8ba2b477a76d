#include <stdexcept>

#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;

class LiveViews : public Connected {
 protected:
  void SetUp() override { create_graph(); }

  Subscription record(std::string_view view) {
    return db.subscribe(view, [this](const Change& change) {
      changes.push_back("-" + text_of(change.removed, true) + " +" + text_of(change.added, true));
    });
  }

  std::vector<std::string> changes;
};

constexpr std::string_view paths_program = R"(
    .decl edge(a: number, b: number) .input edge
    .decl path(a: number, b: number) .output path
    path(a, b) :- edge(a, b).
    path(a, c) :- path(a, b), edge(b, c).)";

TEST_F(LiveViews, FeedTheNetChangeOfEachCommit) {
  Subscription subscription = record("reached");
  db.execute(R"(
      INSERT INTO edge VALUES (3, 4);
      INSERT INTO edge VALUES (1, 4);
      BEGIN; DELETE FROM edge; ROLLBACK;
      BEGIN; DELETE FROM edge WHERE a = 2; INSERT INTO edge VALUES (4, 5), (5, 6);
        DELETE FROM edge WHERE b = 6; COMMIT)");
  subscription = {};
  db.execute("DELETE FROM edge");
  EXPECT_THAT(changes, ElementsAre("- +4", "-3 +5"));
}

TEST_F(LiveViews, FeedAcrossChangesOfSchema) {
  const Subscription subscription = record("reached");
  db.execute(R"(
      BEGIN; DROP MATERIALIZED VIEW reached; ROLLBACK;
      BEGIN; TRUNCATE edge; ALTER TABLE edge ADD c int; INSERT INTO edge VALUES (1, 3), (3, 7);
        COMMIT;
      ALTER TABLE edge RENAME TO link;
      DELETE FROM link WHERE b = 7;
      DROP TABLE link CASCADE)");
  EXPECT_THAT(changes, ElementsAre("-2 +7", "-7 +"));
}

TEST_F(LiveViews, LetListenersRunStatements) {
  db.execute("CREATE TABLE log (n bigint)");
  const Subscription subscription = db.subscribe("reached", [&](const Change&) {
    db.execute("INSERT INTO log SELECT count(*) FROM reached");
  });
  EXPECT_EQ(db.execute("INSERT INTO edge VALUES (3, 4), (4, 5)").command(), "INSERT 0 2");
  EXPECT_EQ(rows("TABLE log"), "5");
}

TEST_F(LiveViews, TurnAListenersFailureIntoAWarning) {
  std::string warning;
  db.on_notice([&](const Notice& notice) { warning = notice.message; });
  const Subscription failing =
      db.subscribe("reached", [](const Change&) { throw std::runtime_error("out of paper"); });
  const Subscription working = record("reached");
  db.execute("INSERT INTO edge VALUES (3, 4)");
  EXPECT_THAT(warning, HasSubstr("out of paper"));
  EXPECT_THAT(changes, ElementsAre("- +4"));
}

TEST_F(LiveViews, RefuseBadSubscriptions) {
  EXPECT_EQ(code_of([&] { record("edge"); }), "42809");
  EXPECT_EQ(code_of([&] { record("reachd"); }), "42P01");
  db.execute("BEGIN; DELETE FROM edge");
  EXPECT_EQ(code_of([&] { record("reached"); }), "25001");
}

TEST_F(LiveViews, ProveARow) {
  const std::optional<Proof> proof = db.why("reached", {3});
  ASSERT_TRUE(proof);
  EXPECT_EQ(proof->steps[0].depth, 0);
  EXPECT_THAT(proof->steps, Contains(Field(&Proof::Step::fact, "edge(1, 2)")));
  EXPECT_THAT(proof->steps, Contains(Field(&Proof::Step::fact, "edge(2, 3)")));
  EXPECT_FALSE(db.why("reached", {4}));
  EXPECT_EQ(code_of([&] { db.why("reached", {1, 2}); }), "42601");
}

TEST_F(LiveViews, FollowAReplacedViewUnderThem) {
  db.execute(R"(
      CREATE VIEW chosen AS SELECT n FROM reached WHERE n > 1;
      CREATE MATERIALIZED VIEW total AS SELECT sum(n) FROM chosen;
      BEGIN; CREATE OR REPLACE VIEW chosen AS SELECT n FROM reached WHERE n > 2;
      INSERT INTO edge VALUES (3, 10))");
  EXPECT_EQ(rows("TABLE total"), "13");
  db.execute("ROLLBACK");
  EXPECT_EQ(rows("TABLE total"), "5");
}

TEST_F(LiveViews, ComeFromDatalog) {
  db.load_datalog("paths", paths_program);
  const Subscription subscription = record("path");
  db.execute("DELETE FROM edge WHERE a = 2");
  EXPECT_THAT(changes, ElementsAre("-1,3 2,3 +"));
  EXPECT_EQ(code("DROP TABLE edge"), "2BP01");

  db.load_datalog("paths", std::string(paths_program) + " path(b, a) :- edge(a, b).");
  EXPECT_EQ(rows("SELECT * FROM path ORDER BY 1, 2"), "1,2 2,1 2,2");
  EXPECT_EQ(code_of([&] { db.load_datalog("again", paths_program); }), "42P07");
  EXPECT_TRUE(error_of([&] { db.load_datalog("paths", "path(a) :- ."); }).position);
  EXPECT_EQ(rows("SELECT count(*) FROM path"), "3");
}

TEST_F(LiveViews, AreListedAndExplained) {
  const std::vector<ObjectInfo> objects = db.objects();
  EXPECT_THAT(objects, ElementsAre(Field(&ObjectInfo::kind, "table"),
                                   Field(&ObjectInfo::kind, "materialized view")));
  EXPECT_THAT(rows("EXPLAIN TABLE reached"), HasSubstr("Maintenance of reached"));
}

}  // namespace
}  // namespace kleene::test
