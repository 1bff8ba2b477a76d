// Makes a table on the server hold a view's rows, and leaves alone those that it has already.
#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "kleene/connection.h"
#include "postgres/server/client.h"

namespace kleene::postgres {

struct Difference {
  std::size_t removed = 0;
  std::size_t added = 0;
};

// `scan_view` passes the view's rows to a receiver. The client must be in a transaction.
Difference write_difference(Client& client, const std::string& table,
                            const std::function<void(const Receiver&)>& scan_view);

}  // namespace kleene::postgres
