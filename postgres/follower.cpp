#include "postgres/follower.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <thread>
#include <utility>

#include "postgres/follow/collations.h"
#include "postgres/follow/status.h"
#include "postgres/follow/subscriber.h"

namespace kleene::postgres {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds shortest_pause(100);
constexpr milliseconds longest_pause(5000);

void check_schema_name(const std::string& schema) {
  constexpr std::size_t longest_name = 63;
  if (!schema.empty() && schema.size() <= longest_name) return;
  throw Error("42602", fmt::format("a schema's name has 1 to {} bytes", longest_name));
}

void check_views(const Definitions& definitions) {
  for (const host::ViewOutline& view : definitions.views) {
    check_storable(view);
    if (!is_status_name(view.name.name)) continue;
    throw Error("42939", fmt::format("the name {} is the follower's own", view.name.name));
  }
}

class Follower {
 public:
  Follower(const Definitions& definitions, const FollowOptions& options)
      : definitions_(definitions), options_(options) {}

  void run() {
    while (!options_.is_stopping()) {
      try {
        subscribe();
      } catch (const Error& error) {
        if (options_.is_stopping()) break;
        if (!may_pass(error)) {
          sign_off(error.message);
          throw;
        }
        pause_after(error);
      } catch (const std::bad_alloc&) {
        sign_off("out of memory");
        throw;
      }
    }
    sign_off("");
  }

 private:
  [[noreturn]] void subscribe() {
    SqlConnection server(options_);
    check_server(server.client);
    check_schema(server.client, options_.schema);
    owns_schema_ = false;
    lock_schema(server.client, options_.schema);
    owns_schema_ = true;
    Client replication = connect_for_replication(options_, server.client);
    Publication publication(server, definitions_, options_.schema);
    warn_once(server.client);
    try {
      Subscriber subscriber(server.client, std::move(replication), publication, definitions_,
                            options_);
      has_followed_ = true;
      pause_ = shortest_pause;
      last_complaint_.clear();
      subscriber.follow();
    } catch (const Error& error) {
      if (may_pass(error)) throw;
      // It may be only the first sign that a source was altered, or that the server is going down.
      server.client.run("ROLLBACK");
      publication.check();
      throw;
    }
  }

  void warn_once(Client& client) {
    if (has_warned_) return;
    for (std::string& warning : collation_warnings(client, definitions_)) {
      options_.report({true, std::move(warning)});
    }
    has_warned_ = true;
  }

  // Class 40 is a race that was lost, and XX001 a row that the mirror lacks. A server that has
  // been followed may still hold the last run's connections, with their slot and their lock.
  bool may_pass(const Error& error) const {
    const std::string& state = error.sqlstate;
    return is_disconnection(error) || state.starts_with("40") || state == "XX001" ||
           state == "57014" ||
           (has_followed_ && (state == "08004" || state == "53400" || state == "55006"));
  }

  void pause_after(const Error& error) {
    if (std::exchange(last_complaint_, error.message) != error.message) {
      options_.report({true, error.message + "; starting again"});
    }
    const Clock::time_point end = Clock::now() + pause_;
    while (Clock::now() < end && !options_.is_stopping()) {
      std::this_thread::sleep_for(shortest_pause);
    }
    pause_ = std::min(pause_ * 2, longest_pause);
  }

  // A table that stays published could not lose its replica identity without harm. The run's own
  // connection may be in any state, so this takes another.
  void sign_off(const std::string& reason) const {
    if (!owns_schema_) return;
    FollowOptions unstoppable = options_;
    unstoppable.stop = nullptr;
    try {
      SqlConnection server(unstoppable);
      lock_schema(server.client, options_.schema);
      server.client.run("SET lock_timeout = '5s'");
      drop_publication(server.client, options_.schema);
      record_stop(server.client, options_.schema, reason);
    } catch (const Error& error) {
      options_.report({true, "could not tidy up on the server: " + error.message});
    }
  }

  const Definitions& definitions_;
  const FollowOptions& options_;
  bool owns_schema_ = false;
  bool has_warned_ = false;
  bool has_followed_ = false;
  milliseconds pause_ = shortest_pause;
  std::string last_complaint_;
};

// Others may have put things of their own there.
void drop_schema_if_empty(Client& client, const OwnObject& schema, const FollowOptions& options) {
  client.run("SAVEPOINT emptied");
  try {
    client.run("DROP SCHEMA " + schema.sql_name);
  } catch (const Error& error) {
    if (error.sqlstate != "2BP01") throw;
    client.run("ROLLBACK TO emptied");
    options.report(
        {false, fmt::format("schema {} stays: it holds other objects", schema.sql_name)});
  }
}

}  // namespace

void follow(const Definitions& definitions, const FollowOptions& options) {
  check_schema_name(options.schema);
  check_views(definitions);
  Follower(definitions, options).run();
}

void remove_follower(const FollowOptions& options) {
  check_schema_name(options.schema);
  SqlConnection server(options);
  Client& client = server.client;
  lock_schema(client, options.schema);
  client.run("BEGIN");
  const OwnObjects own(client, options.schema);
  for (const OwnObject& object : own.all()) {
    if (object.kind == "SCHEMA") {
      drop_schema_if_empty(client, object, options);
    } else {
      client.run(fmt::format("DROP {} {}", object.kind, object.sql_name));
    }
  }
  client.run("COMMIT");
  const std::string schema = identifier(options.schema);
  options.report({false, own.all().empty() ? "no follower has made anything in schema " + schema
                                           : "removed the follower of schema " + schema});
}

}  // namespace kleene::postgres
