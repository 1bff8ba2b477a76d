// An open database, as the class Database of kleene._native.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "kleene/database.h"
#include "python/native/interpreter.h"
#include "python/native/mailbox.h"
#include "python/native/worker.h"

namespace kleene::python {

// The net changes of views, each with the number of its subscription. It also identifies its
// database, without keeping that open.
using Changes = Mailbox<std::pair<std::int64_t, Change>>;

// The database for which this thread is working, if it is one of the engine's. Code that such a
// thread calls must not wait for that database.
const Changes*& database_being_served();

// Drops a hold on the engine without the GIL, which threads that it must wait for may want. A
// forked child keeps it for good, since those threads are not there.
void drop_hold(std::shared_ptr<void> hold, pid_t process);

class Database {
 public:
  // An empty `memory_limit` means the default.
  Database(const nb::bytes& path, std::size_t threads, const std::string& memory_limit,
           bool read_only);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  // A subscription's number, the rows removed and the rows added; or None.
  nb::object take_change() const;

  std::shared_ptr<kleene::Database> engine;
  const std::shared_ptr<Changes> changes = std::make_shared<Changes>();

 private:
  pid_t process_;
};

// `kinds` are the places in Kind of the parameters, and then of the result.
HostFunction host_function(std::string name, nb::object function, const std::vector<int>& kinds,
                           bool pure, const Changes* database);

}  // namespace kleene::python
