#include "python/native/connection.h"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include <map>
#include <optional>
#include <utility>

#include "python/native/errors.h"
#include "python/native/waiting.h"

namespace kleene::python {
namespace {

using namespace std::chrono_literals;
using engine::host::LentTable;

std::string path_of(nb::handle source) {
  const auto path = nb::borrow<nb::bytes>(source);
  return {path.c_str(), path.size()};
}

Owned<ArrowArrayStream> project(const nb::object& projection,
                                const std::vector<std::string>& names) {
  const WithGil gil;
  try {
    return from_capsule(call(projection, nb::make_tuple(names)));
  } catch (const nb::python_error& exception) {
    const nb::object sqlstate = nb::getattr(exception.value(), "sqlstate", nb::none());
    if (sqlstate.is_none()) throw engine_error("58030", exception);
    throw Error(nb::str(sqlstate).c_str(), nb::str(exception.value()).c_str());
  }
}

LentTable lent_table(nb::handle description) {
  LentTable table{nb::cast<std::string>(description[0])};
  const nb::object source = description[1];
  if (nb::isinstance<nb::bytes>(source)) {
    table.path = path_of(source);
  } else {
    table.stream = from_capsule(source);
  }
  if (nb::object projection = description[2]; !projection.is_none()) {
    table.projection = [shared = share(std::move(projection))](const auto& names) {
      return project(*shared, names);
    };
  }
  return table;
}

}  // namespace

// Only the worker uses it, apart from the connection's `cancel`, `progress` and state.
struct Connection::Session {
  kleene::Database database;
  kleene::Connection connection = database.connect();
  std::map<std::int64_t, Subscription> subscriptions;
};

// The open connection, which a result that still streams keeps too. Any thread may drop it.
class Connection::Link {
 public:
  explicit Link(const Database& database)
      : changes(database.changes), session_(std::make_shared<Session>(Session{*database.engine})) {
    session_->connection.on_notice(
        [mailbox = notices](const Notice& notice) { mailbox->put(notice); });
    // Round by round, a large recursion can neither stream nor run in slices.
    session_->connection.execute("SET preserve_round_order = off");
  }
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link() { close(); }

  const std::shared_ptr<Session>& session() const {
    if (session_ == nullptr) throw Error("08003", "the connection is closed");
    if (worker_.is_inherited()) throw inherited_error();
    if (database_being_served() == changes.get()) {
      throw Error("55006", "a function or a stream cannot use the database that called it");
    }
    return session_;
  }

  std::shared_ptr<Job> post(std::function<void(Session&)> work, Job::Controls controls) {
    controls.progress = [held = session()] { return held->connection.progress(); };
    return worker_.post(
        [held = session(), database = changes.get(), work = std::move(work)] {
          database_being_served() = database;
          work(*held);
        },
        std::move(controls));
  }

  // The session ends on the worker, after the jobs that use it. A thread of the engine's cannot
  // wait for that, and the interpreter's exit must not wait for ever.
  void close() {
    if (session_ == nullptr) return;
    if (worker_.is_inherited()) return drop_hold(std::exchange(session_, nullptr), 0);
    worker_.cancel_others(nullptr);
    const auto job = worker_.post([last = std::exchange(session_, nullptr)] {});
    if (database_being_served() == changes.get()) return;
    const WithoutGil unlocked;
    const auto give_up = std::chrono::steady_clock::now() + 2s;
    while (!job->wait(2ms) && !(is_exiting() && std::chrono::steady_clock::now() > give_up)) {
      worker_.cancel_others(job.get());
    }
  }

  const std::shared_ptr<Changes> changes;
  const std::shared_ptr<Mailbox<Notice>> notices = std::make_shared<Mailbox<Notice>>();

 private:
  std::shared_ptr<Session> session_;
  Worker worker_;
};

Connection::Connection(const Database& database) {
  const WithoutGil unlocked;
  link_ = std::make_shared<Link>(database);
}

void Connection::run(std::function<void(Session&)> work) {
  const auto job =
      link_->post(std::move(work), {[held = link_->session()] { held->connection.cancel(); }});
  await(*job);
}

Rows Connection::execute(const std::string& sql, const nb::list& parameters,
                         std::vector<std::string> parameter_types, const nb::list& tables,
                         bool begins_on_write) {
  auto query = std::make_shared<engine::host::Query>();
  *query = {sql, to_values(parameters), std::move(parameter_types), {}, begins_on_write};
  for (const nb::handle table : tables) query->tables.push_back(lent_table(table));
  const engine::host::Rows rows;
  const auto job =
      link_->post([rows, query = std::move(query)](
                      Session& session) { rows.run(session.connection, std::move(*query)); },
                  {.cancel = [rows] { rows.cancel(); }, .make_way = [rows] { rows.keep_all(); }});
  await(*job, [&](auto timeout) { return rows.wait_until_open(timeout); });
  try {
    const bool has_ended = rows.summary().has_ended;
    return {rows, has_ended ? nullptr : std::make_shared<Lease>(rows, job, link_)};
  } catch (const Error& failure) {
    Error error = failure;
    locate(error, sql);
    throw Error(std::move(error));
  }
}

void Connection::load(const std::string& table, nb::handle source) {
  if (nb::isinstance<nb::bytes>(source)) {
    return run([table, path = path_of(source)](Session& session) {
      engine::host::load_file(session.connection, table, path);
    });
  }
  const auto stream = std::make_shared<Owned<ArrowArrayStream>>(from_capsule(source));
  run([table, stream](Session& session) { session.connection.load_arrow(table, stream->get()); });
}

void Connection::define(std::string name, nb::object function, const std::vector<int>& kinds,
                        bool pure) {
  // It would wait for its own transaction.
  if (is_in_transaction()) throw Error("25001", "a function cannot be defined in a transaction");
  run([host =
           host_function(std::move(name), std::move(function), kinds, pure, link_->changes.get())](
          Session& session) { session.database.define(host); });
}

void Connection::subscribe(const std::string& view, std::int64_t number) {
  run([view, number, changes = link_->changes](Session& session) {
    session.subscriptions[number] = session.connection.subscribe(
        view, [number, changes](const Change& change) { changes->put({number, change}); });
  });
}

void Connection::unsubscribe(std::int64_t number) {
  run([number](Session& session) { session.subscriptions.erase(number); });
}

nb::object Connection::why(const std::string& view, const nb::list& row) {
  const auto proof = std::make_shared<std::optional<Proof>>();
  run([view, proof, values = to_values(row)](Session& session) {
    *proof = session.connection.why(view, values);
  });
  if (!*proof) return nb::none();
  nb::list steps;
  for (const Proof::Step& step : (*proof)->steps) {
    steps.append(nb::make_tuple(step.depth, step.fact, step.reason));
  }
  return steps;
}

bool Connection::is_in_transaction() const {
  return link_->session()->connection.transaction_state() != TransactionState::none;
}

nb::object Connection::take_notice() const {
  const std::optional<Notice> notice = link_->notices->take();
  if (!notice) return nb::none();
  return nb::make_tuple(notice->warning, notice->message);
}

void Connection::close() { link_->close(); }

}  // namespace kleene::python
