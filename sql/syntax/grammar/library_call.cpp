#include "sql/syntax/grammar/library_call.h"

#include <fmt/core.h>
#include <pg_query.h>

#include <csetjmp>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

#include "sql/syntax/parser.h"
#include "values/error.h"
#include "values/running_call.h"

// What libpg_query exports but its public header leaves out. These are the same in every version
// that versions.h lists.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
struct MemoryContextData;
extern __thread std::sig_atomic_t pg_query_initialized;
extern __thread MemoryContextData* TopMemoryContext;
extern __thread MemoryContextData* CurrentMemoryContext;
extern __thread MemoryContextData* ErrorContext;
extern __thread sigjmp_buf* PG_exception_stack;
void MemoryContextInit();
void MemoryContextDelete(MemoryContextData* context);
void AllocSetDeleteFreeList(MemoryContextData* context);
void SetDatabaseEncoding(int encoding);
void FlushErrorState();
}
// NOLINTEND(readability-identifier-naming)

namespace kleene::engine::inline sql::syntax {
namespace {

// Sets up the library's state on this thread for one call, so that it sees no need of a key to
// clean up with. If the host has used the library on this thread, its state serves.
class LibraryState {
 public:
  LibraryState() : is_ours_(pg_query_initialized == 0) {
    if (!is_ours_) return;
    constexpr int utf8 = 6;  // PG_UTF8
    MemoryContextInit();
    SetDatabaseEncoding(utf8);
    pg_query_initialized = 1;
  }
  LibraryState(const LibraryState&) = delete;
  LibraryState& operator=(const LibraryState&) = delete;

  // After pg_query_exit, the library would keep a freed context on its list of spares.
  ~LibraryState() {
    if (!is_ours_) return;
    MemoryContextData* top = std::exchange(TopMemoryContext, nullptr);
    CurrentMemoryContext = ErrorContext = nullptr;
    MemoryContextDelete(top);     // It joins the spares,
    AllocSetDeleteFreeList(top);  // which are then all freed.
    pg_query_initialized = 0;
  }

 private:
  bool is_ours_;
};

// The library catches its errors while it parses, but not while it packs the tree, where only an
// allocation can fail. An error that nobody catches ends the process. Returns false after one.
bool parse_and_pack(const char* sql, PgQueryProtobufParseResult& result) {
  sigjmp_buf* const outer = PG_exception_stack;
  sigjmp_buf handler;
  if (sigsetjmp(handler, 0) != 0) {
    PG_exception_stack = outer;
    CurrentMemoryContext = TopMemoryContext;
    FlushErrorState();
    return false;
  }
  PG_exception_stack = &handler;
  result = pg_query_parse_protobuf(sql);
  PG_exception_stack = outer;
  return true;
}

// The JSON form of libpg_query's tree loses negative integers; this form does not.
class PackedTree {
 public:
  explicit PackedTree(const std::string& sql) {
    const LibraryState state;
    if (!parse_and_pack(sql.c_str(), result_)) throw std::bad_alloc();
  }
  PackedTree(const PackedTree&) = delete;
  PackedTree& operator=(const PackedTree&) = delete;
  ~PackedTree() { pg_query_free_protobuf_parse_result(result_); }

  const PgQueryError* error() const { return result_.error; }

  std::shared_ptr<const PgQuery__ParseResult> unpack() const {
    PgQuery__ParseResult* tree = pg_query__parse_result__unpack(
        nullptr, result_.parse_tree.len, reinterpret_cast<std::uint8_t*>(result_.parse_tree.data));
    if (tree == nullptr) throw std::bad_alloc();
    return {tree, [](auto* unpacked) { pg_query__parse_result__free_unpacked(unpacked, nullptr); }};
  }

 private:
  PgQueryProtobufParseResult result_{};
};

// The library prints a report when an allocation fails, and does not check some at all. So the
// system is first asked for as much as it could need.
void require_room_to_parse(std::size_t text_bytes, std::size_t tokens) {
  const std::size_t bytes = (std::size_t{32} << 10) + 6 * text_bytes + 640 * tokens;
  require_room_if_large(bytes);
  void* volatile trial = std::malloc(bytes);
  if (trial == nullptr) throw std::bad_alloc();
  std::free(trial);
}

}  // namespace

LibraryResult call_library(const std::string& sql, std::size_t tokens) {
  if (tokens > max_grammar_tokens) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("statement has more than {} tokens", max_grammar_tokens))
        .with_hint("Long lists after VALUES, IN and ARRAY do not count.");
  }
  require_room_to_parse(sql.size(), tokens);
  const PackedTree packed(sql);
  if (const PgQueryError* error = packed.error()) {
    return {nullptr, error->message, error->cursorpos};
  }
  count_work(sql.size() + 256 * tokens);
  return {packed.unpack()};
}

}  // namespace kleene::engine::inline sql::syntax
