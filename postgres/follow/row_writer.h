// Adds rows to a table on the server, through one COPY.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "postgres/server/client.h"

namespace kleene::postgres {

// Nothing is sent unless there are rows.
class RowWriter {
 public:
  RowWriter(Client& client, std::string table) : client_(client), table_(std::move(table)) {}

  void add(std::string_view line) {
    constexpr std::size_t bytes_per_message = std::size_t{64} << 10;
    if (count_++ == 0) client_.start_copy("COPY " + table_ + " FROM STDIN");
    waiting_ += line;
    if (waiting_.size() < bytes_per_message) return;
    client_.send(waiting_);
    waiting_.clear();
  }

  // Returns how many rows it added.
  std::size_t finish() {
    if (count_ == 0) return 0;
    client_.send(waiting_);
    client_.end_copy_in();
    return count_;
  }

 private:
  Client& client_;
  std::string table_;
  std::string waiting_;
  std::size_t count_ = 0;
};

}  // namespace kleene::postgres
