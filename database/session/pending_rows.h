// An appender's rows. They are kept as the host gave them, so that adding one needs no lock on the
// database, and are converted to the table's types when they are inserted.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "database/session/session.h"

namespace kleene::engine::inline database {

class PendingRows {
 public:
  // Raises the errors for an unknown table or column.
  PendingRows(std::shared_ptr<Session> session, std::string table,
              std::vector<std::string> columns);

  void add(Values row);
  // As one statement. Returns the number of rows.
  std::size_t insert();

 private:
  // Values, row after row.
  class Queue {
   public:
    explicit Queue(Memory& memory) : kinds_(memory), words_(memory), bytes_(memory) {}

    void push(Values values);  // All of them or none.
    Value pop();
    std::size_t size() const { return words_.size() - next_; }

   private:
    Buffer<std::optional<Kind>> kinds_;  // None for NULL.
    Buffer<std::int64_t> words_;         // The value's bits, or a text's length.
    Buffer<char> bytes_;
    std::size_t next_ = 0;
    std::size_t next_byte_ = 0;
  };

  std::shared_ptr<Session> session_;
  std::string table_;
  std::vector<std::string> columns_;
  Queue values_;
};

}  // namespace kleene::engine::inline database
