// A database, in memory or in a file.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "kleene/connection.h"
#include "kleene/value.h"

namespace kleene {

namespace engine::inline database {
class SharedState;
}

// The library's version, such as "0.1.0".
std::string_view version();

struct Options {
  std::size_t threads = 0;       // 0: the cores that the process may use.
  std::size_t memory_limit = 0;  // In bytes. 0: 80% of what the machine or its cgroup allows.
  bool read_only = false;        // Only temporary objects can be made or changed.
  bool file_access = true;       // Whether SQL and Datalog may read and write files.
};

// Reads a size as `SET memory_limit` does: "300MB", "2 GB". Raises 22023 for anything else.
std::size_t parse_memory_size(std::string_view text);

// A handle: copies share one database, which closes when they and their connections are all gone.
// Any thread may use it.
class Database {
 public:
  explicit Database(const Options& options = {});
  // Opens the file, or creates it. An empty path, or ":memory:", gives a database in memory.
  explicit Database(const std::string& path, const Options& options = {});

  Connection connect() const;

  // Makes the function callable on every connection. Raises 42723 if one has the same name and
  // parameters. It is not kept in the file: define it again before using a view that calls it,
  // or changing the tables under one.
  void define(HostFunction function);

 private:
  std::shared_ptr<engine::SharedState> instance_;
};

}  // namespace kleene
