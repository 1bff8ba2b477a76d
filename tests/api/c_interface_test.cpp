#include "kleene/kleene_c.h"
#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

// Frees the error and gives its SQLSTATE, or "ok".
std::string outcome(kleene_error* error) {
  const std::string code = error != nullptr ? kleene_error_sqlstate(error) : "ok";
  kleene_error_free(error);
  return code;
}

void halve(void*, const kleene_value* arguments, kleene_call* call) {
  if (arguments[0].integer % 2 != 0) return kleene_fail(call, "odd");
  kleene_return(call, kleene_integer(arguments[0].integer / 2));
}

constexpr kleene_kind one_integer[] = {KLEENE_INTEGER};
constexpr kleene_function halve_function{"halve", one_integer, 1, KLEENE_INTEGER, 1, halve};

class CInterface : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(outcome(kleene_open(nullptr, nullptr, &database)), "ok");
    ASSERT_EQ(outcome(kleene_connect(database, &db)), "ok");
  }
  void TearDown() override {
    kleene_close(database);
    kleene_disconnect(db);
    kleene_result_free(result);
  }

  std::string run(const char* sql) {
    kleene_result_free(result);
    return outcome(kleene_execute(db, sql, nullptr, 0, &result));
  }

  kleene_database* database = nullptr;
  kleene_connection* db = nullptr;
  kleene_result* result = nullptr;
};

TEST_F(CInterface, PassesValuesBothWays) {
  kleene_statement* statement = nullptr;
  ASSERT_EQ(outcome(kleene_prepare(db, "SELECT $1::int + 1 AS n, $2 || '!', $3::float8, $4::bool",
                                   &statement)),
            "ok");
  const kleene_value values[] = {kleene_integer(1), kleene_text("hi"), kleene_real(0.5),
                                 kleene_null()};
  ASSERT_EQ(outcome(kleene_statement_execute(statement, values, 4, &result)), "ok");
  kleene_statement_free(statement);
  EXPECT_STREQ(kleene_result_name(result, 0), "n");
  EXPECT_EQ(kleene_result_integers(result, 0)[0], 2);
  const kleene_value text = kleene_result_value(result, 0, 1);
  EXPECT_EQ(std::string_view(text.text, text.length), "hi!");
  EXPECT_EQ(kleene_result_value(result, 0, 2).real, 0.5);
  EXPECT_EQ(kleene_result_value(result, 0, 3).kind, KLEENE_NULL);
  EXPECT_EQ(kleene_result_value(result, 9, 9).kind, KLEENE_NULL);
  EXPECT_EQ(kleene_result_reals(result, 0), nullptr);
}

TEST_F(CInterface, ReturnsErrorsInPlaceOfExceptions) {
  kleene_error* error = kleene_execute(db, "SELECT nothing", nullptr, 0, &result);
  EXPECT_EQ(result, nullptr);
  EXPECT_EQ(kleene_error_offset(error), 7);
  EXPECT_EQ(outcome(error), "42703");
  EXPECT_EQ(run(nullptr), "22004");
  EXPECT_EQ(outcome(kleene_execute(nullptr, "SELECT 1", nullptr, 0, nullptr)), "22004");
  const auto stop = [](void*, const kleene_result*) { return 1; };
  EXPECT_EQ(outcome(kleene_stream(db, "SELECT 1", nullptr, 0, stop, nullptr)), "57014");
}

TEST_F(CInterface, AppendsSubscribesAndProves) {
  run("CREATE TABLE t (a int); CREATE MATERIALIZED VIEW v AS SELECT a + 1 FROM t");
  std::int64_t seen = 0;
  const auto listen = [](void* data, const kleene_result*, const kleene_result* added) {
    *static_cast<std::int64_t*>(data) = kleene_result_value(added, 0, 0).integer;
  };
  kleene_subscription* subscription = nullptr;
  kleene_appender* appender = nullptr;
  ASSERT_EQ(outcome(kleene_subscribe(db, "v", listen, &seen, &subscription)), "ok");
  ASSERT_EQ(outcome(kleene_appender_open(db, "t", &appender)), "ok");
  const kleene_value four = kleene_integer(4);
  EXPECT_EQ(outcome(kleene_append(appender, &four, 1)), "ok");
  EXPECT_EQ(outcome(kleene_appender_flush(appender)), "ok");
  EXPECT_EQ(seen, 5);
  kleene_appender_free(appender);
  kleene_unsubscribe(subscription);

  const kleene_value five = kleene_integer(5);
  kleene_result_free(result);
  ASSERT_EQ(outcome(kleene_why(db, "v", &five, 1, &result)), "ok");
  EXPECT_EQ(kleene_result_rows(result), 2);
}

TEST_F(CInterface, CallsTheHostFromSql) {
  ASSERT_EQ(outcome(kleene_define(database, &halve_function)), "ok");
  ASSERT_EQ(run("SELECT halve(8)"), "ok");
  EXPECT_EQ(kleene_result_value(result, 0, 0).integer, 4);
  EXPECT_EQ(run("SELECT halve(7)"), "38000");
}

TEST_F(CInterface, EvaluatesDatalog) {
  const char* source = R"(.functor halve(number): number
      .decl a(x: number) .input a .decl b(x: number) .output b  b(@halve(x)) :- a(x).)";
  kleene_program* program = nullptr;
  ASSERT_EQ(outcome(kleene_program_compile(source, nullptr, &halve_function, 1, &program)), "ok");
  const kleene_value six = kleene_integer(6);
  EXPECT_EQ(outcome(kleene_program_add_fact(program, "a", &six, 1)), "ok");
  EXPECT_EQ(outcome(kleene_program_evaluate(program)), "ok");
  EXPECT_EQ(outcome(kleene_program_output(program, "a", nullptr)), "42P01");
  EXPECT_EQ(outcome(kleene_program_output(program, "b", &result)), "ok");
  kleene_program_free(program);
  EXPECT_EQ(kleene_result_value(result, 0, 0).integer, 3);
}

}  // namespace
}  // namespace kleene::test
