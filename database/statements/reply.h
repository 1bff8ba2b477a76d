// Builds a statement's Result, or passes its rows on to the host as they come.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "database/instance/result_data.h"
#include "kleene/connection.h"

namespace kleene::engine::inline database {

class Reply {
 public:
  // With an empty `receiver`, the rows are kept.
  Reply(Heap& heap, const Receiver& receiver) : heap_(heap), receiver_(receiver) {}

  // For a statement that returns rows: once, and then `add` for each batch.
  void start(std::shared_ptr<const Heading> heading);
  void add(Batch rows);
  std::size_t rows() const { return rows_; }

  // All of that, for rows of text.
  void add_texts(const std::vector<std::string>& columns,
                 const std::vector<std::vector<Value>>& rows);

  void finish(std::string command);
  Result result() && { return Result(std::move(data_)); }

 private:
  void pass_on();

  Heap& heap_;
  const Receiver& receiver_;
  std::shared_ptr<ResultData> data_ = std::make_shared<ResultData>();
  std::size_t rows_ = 0;
};

}  // namespace kleene::engine::inline database
