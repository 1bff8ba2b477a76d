// Arrow streams in C++ and C, with no Arrow library. tests/python compares the types with pyarrow.
#include <array>
#include <cerrno>

#include "kleene/arrow.h"
#include "kleene/kleene_c.h"
#include "tests/api/fixture.h"

namespace kleene::test {
namespace {

using testing::HasSubstr;

template <typename Structure>
void mark_released(Structure* structure) {
  structure->release = nullptr;
}

// One batch with the text column "c", which holds "a", NULL and "bc". A test may damage it.
struct HandMadeStream {
  HandMadeStream() = default;
  HandMadeStream(const HandMadeStream&) = delete;
  HandMadeStream& operator=(const HandMadeStream&) = delete;

  static HandMadeStream& of(ArrowArrayStream* self) {
    return *static_cast<HandMadeStream*>(self->private_data);
  }

  std::uint8_t validity = 0b101;
  std::array<std::int32_t, 4> offsets{0, 1, 1, 3};
  std::array<const void*, 3> buffers{&validity, offsets.data(), "abc"};
  ArrowArray column{.length = 3, .null_count = 1, .n_buffers = 3, .buffers = buffers.data()};
  ArrowSchema type{.format = "u", .name = "c"};
  ArrowArray* columns = &column;
  ArrowSchema* types = &type;
  const void* no_validity = nullptr;
  ArrowArray batch{3, 0, 0, 1, 1, &no_validity, &columns, nullptr, mark_released};
  ArrowSchema schema{"+s", "", nullptr, 0, 1, &types, nullptr, mark_released};
  int status_at_end = 0;
  int releases = 0;
  ArrowArrayStream stream{
      .get_schema = [](ArrowArrayStream* self,
                       ArrowSchema* out) { return *out = of(self).schema, 0; },
      .get_next =
          [](ArrowArrayStream* self, ArrowArray* out) {
            *out = std::exchange(of(self).batch, {});
            return out->release == nullptr ? of(self).status_at_end : 0;
          },
      .get_last_error = [](ArrowArrayStream*) { return "the disk is on fire"; },
      .release = [](ArrowArrayStream* self) { ++of(self).releases, mark_released(self); },
      .private_data = this};
};

class ArrowStreams : public Connected {
 protected:
  // Loads a stream after `damage`, and expects that nothing is left of it.
  Error refusal(const std::function<void(HandMadeStream&)>& damage) {
    HandMadeStream source;
    damage(source);
    Error error = error_of([&] { db.load_arrow("t", &source.stream); });
    EXPECT_EQ(source.releases, 1);
    EXPECT_EQ(code("TABLE t"), "42P01");
    return error;
  }

  ArrowArrayStream stream{};
};

TEST_F(ArrowStreams, CreateATableAndAppendToIt) {
  HandMadeStream whole;
  HandMadeStream slice;
  slice.batch.offset = 2;
  slice.batch.length = 1;
  EXPECT_EQ(db.load_arrow("t", &whole.stream), 3);
  EXPECT_EQ(db.load_arrow("t", &slice.stream), 1);
  EXPECT_EQ(rows("TABLE t"), "a NULL bc bc");
  EXPECT_EQ(code_of([&] { db.load_arrow("t", &whole.stream); }), "22000");
  EXPECT_EQ(code_of([&] { db.load_arrow("t", nullptr); }), "22000");
}

TEST_F(ArrowStreams, ThatAreMalformedAreRefusedByColumn) {
  const std::vector<std::function<void(HandMadeStream&)>> damages = {
      [](auto& s) { s.offsets[1] = -1; },
      [](auto& s) { s.offsets[1] = 4; },
      [](auto& s) { s.buffers[0] = nullptr; },
      [](auto& s) { s.buffers[1] = nullptr; },
      [](auto& s) { s.buffers[2] = nullptr; },
      [](auto& s) { s.column.buffers = nullptr; },
      [](auto& s) { s.column.n_buffers = 2; },
      [](auto& s) { s.column.length = 2; },
      [](auto& s) { s.column.offset = -1; },
      [](auto& s) { s.column.n_children = 1; },
      [](auto& s) { s.columns = nullptr; },
      [](auto& s) { s.type.format = nullptr; },
      [](auto& s) { s.type.format = "d:5"; },
      [](auto& s) { s.type.format = "w:-1"; },
      [](auto& s) { s.type.format = "+l"; },
      [](auto& s) { s.type.format = "i", s.type.dictionary = &s.type; },
  };
  for (std::size_t i = 0; i < damages.size(); ++i) {
    const Error error = refusal(damages[i]);
    EXPECT_EQ(error.sqlstate, i + 1 < damages.size() ? "22000" : "54001") << i;
    EXPECT_THAT(error.message, HasSubstr("column \"c\"")) << i;
  }
}

TEST_F(ArrowStreams, ThatAreUnsupportedOrFailChangeNothing) {
  const Error unknown = refusal([](auto& s) { s.type.format = "+ud:0"; });
  EXPECT_EQ(unknown.sqlstate + unknown.message,
            "0A000column \"c\": Arrow's union type is not supported");
  EXPECT_EQ(refusal([](auto& s) { s.batch.n_children = 0; }).sqlstate, "22000");
  EXPECT_EQ(refusal([](auto& s) { s.type.name = ""; }).sqlstate, "42602");
  EXPECT_THAT(refusal([](auto& s) { s.status_at_end = EIO; }).message, HasSubstr("on fire"));
}

TEST_F(ArrowStreams, CarryResultsToAnotherDatabase) {
  const std::string query =
      R"(SELECT 7::int2 AS n, 1.50::numeric(3, 2) AS d, date '0044-03-15 BC' AS at,
      interval '1 mon -2 days' AS span, ARRAY[['a'], [NULL]] AS texts, '\x00ff'::bytea AS bytes)";
  Connection other = Database().connect();
  db.stream_arrow(query, {}, &stream);
  other.load_arrow("t", &stream);
  db.execute(query).to_arrow(&stream);
  other.load_arrow("t", &stream);
  const std::string row = "7,1.50,0044-03-15 BC,1 mon -2 days,{{a},{NULL}},\\x00ff";
  EXPECT_EQ(text_of(other.execute("TABLE t")), row + " " + row);
  EXPECT_EQ(code_of([&] { db.stream_arrow("SELECT 1 / $1", {0}, &stream); }), "22012");
}

TEST_F(ArrowStreams, OfALargeResultKeepTheConnectionBusyUntilReleased) {
  db.execute("SET memory_limit = '8MB'; BEGIN");
  db.stream_arrow("SELECT generate_series(1, 9e18::bigint)", {}, &stream);
  for (std::int64_t seen = 0; seen < 2'000'000;) {
    ArrowArray batch;
    ASSERT_EQ(stream.get_next(&stream, &batch), 0);
    ASSERT_EQ(*static_cast<const std::int64_t*>(batch.children[0]->buffers[1]), seen + 1);
    seen += batch.length;
    batch.release(&batch);
  }
  EXPECT_EQ(code("SELECT 1"), "55006");
  stream.release(&stream);
  EXPECT_EQ(db.transaction_state(), TransactionState::open);
  EXPECT_EQ(rows("SELECT 1"), "1");
}

TEST_F(ArrowStreams, GiveFactsInC) {
  kleene_database* c_database = nullptr;
  kleene_connection* c_db = nullptr;
  kleene_program* program = nullptr;
  kleene_result* output = nullptr;
  ASSERT_EQ(kleene_open(nullptr, nullptr, &c_database), nullptr);
  ASSERT_EQ(kleene_connect(c_database, &c_db), nullptr);
  const char* rules = ".decl i, o(n: number) .input i .output o  o(2 * n) :- i(n).";
  ASSERT_EQ(kleene_program_compile(rules, nullptr, nullptr, 0, &program), nullptr);
  ASSERT_EQ(kleene_stream_arrow(c_db, "VALUES (2), (1)", nullptr, 0, &stream), nullptr);
  ASSERT_EQ(kleene_program_add_facts(program, "i", &stream), nullptr);
  ASSERT_EQ(kleene_program_evaluate(program), nullptr);
  ASSERT_EQ(kleene_program_output(program, "o", &output), nullptr);
  ASSERT_EQ(kleene_result_to_arrow(output, &stream), nullptr);
  kleene_result_free(output);
  ASSERT_EQ(kleene_load_arrow(c_db, "t", &stream), nullptr);
  ASSERT_EQ(kleene_execute(c_db, "SELECT array_agg(n) FROM t", nullptr, 0, &output), nullptr);
  EXPECT_STREQ(kleene_result_text(output, 0, 0), "{2,4}");
  kleene_result_free(output);
  kleene_program_free(program);
  kleene_disconnect(c_db);
  kleene_close(c_database);
}

}  // namespace
}  // namespace kleene::test
