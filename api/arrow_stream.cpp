// Results as Arrow C streams.
#include <cerrno>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "api/boundary.h"
#include "api/host/rows.h"

namespace kleene::engine::host {
namespace {

constexpr std::chrono::hours long_wait{1};

struct StreamState {
  static StreamState& of(ArrowArrayStream* stream) {
    return *static_cast<StreamState*>(stream->private_data);
  }

  // Returns an errno. Arrow's readers choose the class of their own error by it.
  int attempt(FunctionRef<void()> work) noexcept {
    try {
      with_public_errors(work);
      return 0;
    } catch (const kleene::Error& error) {
      last_error = fmt::format("{}: {}{}{}", error.sqlstate, error.message,
                               error.hint.empty() ? "" : "\nHint: ", error.hint);
      if (error.sqlstate == sqlstate::out_of_memory) return ENOMEM;
      return error.sqlstate.starts_with("22") ? EINVAL : EIO;
    } catch (const std::exception& error) {
      last_error = fmt::format("{}: {}", sqlstate::internal_error, error.what());
      return EIO;
    }
  }

  BatchReader reader;
  std::function<void(const BatchReader&)> wait;
  std::string last_error;
};

int get_stream_schema(ArrowArrayStream* stream, ArrowSchema* out) {
  StreamState& state = StreamState::of(stream);
  return state.attempt([&] { *out = state.reader.schema().take(); });
}

int get_next_batch(ArrowArrayStream* stream, ArrowArray* out) {
  StreamState& state = StreamState::of(stream);
  return state.attempt([&] {
    state.wait(state.reader);
    *out = state.reader.next().take();
  });
}

const char* get_stream_error(ArrowArrayStream* stream) {
  const std::string& error = StreamState::of(stream).last_error;
  return error.empty() ? nullptr : error.c_str();
}

void release_stream(ArrowArrayStream* stream) {
  delete &StreamState::of(stream);
  stream->release = nullptr;
}

// A query on a thread of its own, which ends with this.
class RunningQuery {
 public:
  RunningQuery(Connection connection, Query query) {
    try {
      thread_ = std::thread(
          [this, connection = std::move(connection), query = std::move(query)]() mutable {
            rows.run(connection, std::move(query));
          });
    } catch (const std::system_error& error) {
      throw public_error(
          {sqlstate::out_of_memory, fmt::format("could not start a thread: {}", error.what())});
    }
  }
  RunningQuery(const RunningQuery&) = delete;
  RunningQuery& operator=(const RunningQuery&) = delete;
  ~RunningQuery() {
    rows.abandon();
    thread_.join();
  }

  const Rows rows;

 private:
  std::thread thread_;
};

}  // namespace

Owned<ArrowArrayStream> make_stream(BatchReader reader,
                                    std::function<void(const BatchReader&)> wait) {
  ArrowArrayStream stream{get_stream_schema, get_next_batch, get_stream_error, release_stream,
                          new StreamState{std::move(reader), std::move(wait)}};
  return Owned(stream);
}

}  // namespace kleene::engine::host

namespace kleene {

void Connection::stream_arrow(std::string_view sql, Values parameters, ArrowArrayStream* out) {
  using namespace engine::host;
  auto query = std::make_shared<RunningQuery>(
      Connection(session_), Query{std::string(sql), {parameters.begin(), parameters.end()}});
  while (!query->rows.wait_until_open(long_wait)) continue;
  BatchReader reader(query->rows, {});
  if (query->rows.summary().has_ended) query.reset();
  *out = make_stream(std::move(reader), [query](const BatchReader& waiting) {
           while (!waiting.wait(long_wait)) continue;
         }).take();
}

void Result::to_arrow(ArrowArrayStream* out) const {
  using namespace engine::host;
  *out = make_stream({Rows(*this), {}}, [](const BatchReader&) {}).take();
}

}  // namespace kleene
