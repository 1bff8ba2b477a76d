// A statement's rows on their way from the thread that runs it to the threads that read them.
//
// The statement runs ahead until it ends, or until the portal holds about 64 MB. Only then does the
// portal open. So an ordinary result is whole before anyone reads it, and can be read many times.
// A larger one streams: its query waits for the reader, and each batch is dropped as it is read.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <limits>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "database/session/session.h"
#include "storage/formats/arrow/record_batch.h"

namespace kleene::engine::inline database {

class Portal final : public WordReceiver {
 public:
  static constexpr std::size_t all_batches = std::numeric_limits<std::size_t>::max();

  // Fills the portal, once. `statement` runs on `session`, with the portal as its WordReceiver.
  // What it throws is kept for the readers.
  void run(Session& session, FunctionRef<std::shared_ptr<const ResultData>()> statement);
  // The same, from rows that are already a Result.
  void fill(const ResultData& rows);
  void receive(std::shared_ptr<const Heading> heading, bool may_wait,
               FunctionRef<void(ReceiveWave)> produce) override;

  // Any thread may call the rest.

  // Lets the statement run to its end, and keeps every batch from now on.
  void keep_all();
  // Makes the statement fail with 57014. One that has not yet begun may miss this.
  void cancel();
  // For when no reader is left. A query that streams ends, and its transaction goes on.
  void abandon();

  // Whether that batch has come, or the statement has ended.
  bool wait(std::size_t batch, std::chrono::nanoseconds timeout);

  // These are for after a wait, and raise the statement's error if it has failed.
  struct Status {
    std::shared_ptr<const Heading> heading;  // Null if the statement returns no rows.
    std::vector<Field> fields;               // Of the batches.
    std::string command;                     // Empty until it has ended.
    bool has_ended = false;
  };
  Status status();
  std::vector<arrow::SharedBatch> held_batches();
  // Null after the last. Raises 24000 for one that has been dropped.
  arrow::SharedBatch batch(std::size_t index, bool may_drop);

 private:
  void add(arrow::SharedBatch batch, bool may_wait);
  void wait_for_last_read();
  void end(std::string command, std::exception_ptr failure);
  bool is_released() const { return keeps_all_ || is_cancelled_; }
  std::size_t batches_made() const { return dropped_ + held_.size(); }
  void raise_failure() const;

  std::mutex mutex_;  // Guards all that follows.
  std::condition_variable changed_;
  Session* session_ = nullptr;  // While the statement runs.
  std::size_t most_held_bytes_ = 0;
  Status status_;
  std::exception_ptr failure_;
  std::deque<arrow::SharedBatch> held_;
  std::size_t held_bytes_ = 0;
  std::size_t dropped_ = 0;
  std::size_t awaited_ = 0;  // The latest batch that a reader has waited for.
  bool is_streaming_ = false;
  bool keeps_all_ = false;
  bool is_cancelled_ = false;
  bool is_abandoned_ = false;
};

}  // namespace kleene::engine::inline database
