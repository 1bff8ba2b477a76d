// A connection, as the class Connection of kleene._native. Each call runs on its worker.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "python/native/database.h"
#include "python/native/result.h"

namespace kleene::python {

class Connection {
 public:
  explicit Connection(const Database& database);

  // Each table is a name, a path or a stream's capsule, and a projection or None.
  Rows execute(const std::string& sql, const nb::list& parameters,
               std::vector<std::string> parameter_types, const nb::list& tables,
               bool begins_on_write);
  // `source` is a path or a stream's capsule.
  void load(const std::string& table, nb::handle source);
  void define(std::string name, nb::object function, const std::vector<int>& kinds, bool pure);
  void subscribe(const std::string& view, std::int64_t number);
  void unsubscribe(std::int64_t number);
  // The proof's steps as tuples, or None.
  nb::object why(const std::string& view, const nb::list& row);

  bool is_in_transaction() const;
  // Whether it is a warning, and its text; or None.
  nb::object take_notice() const;
  // Cancels what is running, and rolls back.
  void close();

 private:
  struct Session;
  class Link;

  void run(std::function<void(Session&)> work);

  std::shared_ptr<Link> link_;
};

}  // namespace kleene::python
