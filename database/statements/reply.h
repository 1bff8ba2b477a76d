// Builds a statement's Result, or passes its rows on to the host as they come.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "database/instance/result_data.h"
#include "kleene/connection.h"

namespace kleene::engine::inline database {

using ReceiveWave = FunctionRef<void(std::span<const Batch>)>;

// Takes a query's rows as words, in place of a Result.
class WordReceiver {
 public:
  virtual ~WordReceiver() = default;
  // It must call `produce` once. With `may_wait` the query writes nothing and holds nobody up, so
  // it may be kept waiting, or be given up part way.
  virtual void receive(std::shared_ptr<const Heading> heading, bool may_wait,
                       FunctionRef<void(ReceiveWave)> produce) = 0;
};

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

  WordReceiver* words = nullptr;  // If set, a query's rows go there instead.

 private:
  void pass_on();

  Heap& heap_;
  const Receiver& receiver_;
  std::shared_ptr<ResultData> data_ = std::make_shared<ResultData>();
  std::size_t rows_ = 0;
};

}  // namespace kleene::engine::inline database
