#include "database/session/portal.h"

#include <algorithm>
#include <utility>

#include "database/instance/result_batches.h"

namespace kleene::engine::inline database {
namespace {

constexpr std::size_t usual_held_bytes = std::size_t{64} << 20;
constexpr std::size_t batches_held = 4;

}  // namespace

void Portal::run(Session& session, FunctionRef<std::shared_ptr<const ResultData>()> statement) {
  {
    const std::lock_guard lock(mutex_);
    session_ = &session;
  }
  try {
    const std::shared_ptr<const ResultData> result = statement();
    result->heading != nullptr ? fill(*result) : end(result->command, nullptr);
  } catch (...) {
    if (!std::current_exception()) throw;  // The thread is being ended.
    end({}, std::current_exception());
  }
}

void Portal::fill(const ResultData& rows) {
  const std::vector<arrow::SharedBatch> batches = to_batches(rows, usual_held_bytes / batches_held);
  {
    const std::lock_guard lock(mutex_);
    status_.heading = rows.heading;
    if (rows.heading != nullptr) status_.fields = exported_fields(rows.heading->fields);
    held_.assign(batches.begin(), batches.end());
  }
  end(rows.command, nullptr);
}

void Portal::receive(std::shared_ptr<const Heading> heading, bool may_wait,
                     FunctionRef<void(ReceiveWave)> produce) {
  const Heap& heap = session_->heap();
  most_held_bytes_ = std::min(usual_held_bytes, heap.memory().limit() / 8);
  arrow::BatchBuilder builder(heading->fields, most_held_bytes_ / batches_held);
  {
    const std::lock_guard lock(mutex_);
    status_.fields = heading->fields;
    status_.heading = std::move(heading);
  }
  try {
    produce([&](std::span<const Batch> wave) {
      builder.append(heap, wave, session_->runtime().workers,
                     [&](arrow::SharedBatch full) { add(std::move(full), may_wait); });
    });
    builder.finish([&](arrow::SharedBatch last) { add(std::move(last), false); });
  } catch (const std::exception&) {
    wait_for_last_read();
    const std::lock_guard lock(mutex_);
    if (is_abandoned_ && is_streaming_) return;
    throw;
  }
  wait_for_last_read();
}

void Portal::add(arrow::SharedBatch batch, bool may_wait) {
  std::unique_lock lock(mutex_);
  held_bytes_ += batch->bytes_used();
  held_.push_back(std::move(batch));
  const auto has_room = [&] { return held_bytes_ < most_held_bytes_ || is_released(); };
  if (may_wait && !has_room()) is_streaming_ = true;
  if (is_streaming_) changed_.notify_all();
  if (may_wait) changed_.wait(lock, has_room);
  // The rows will be the host's, but an endless result must still meet the limit.
  if (!is_streaming_ || keeps_all_) session_->heap().memory().require(held_bytes_);
  if (is_cancelled_) session_->cancel();
}

// The session stays busy until a reader asks for more, and so never changes under a host that has
// gone on to something else.
void Portal::wait_for_last_read() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock,
                [&] { return !is_streaming_ || awaited_ >= batches_made() || is_released(); });
}

void Portal::end(std::string command, std::exception_ptr failure) {
  const std::lock_guard lock(mutex_);
  session_ = nullptr;
  status_.command = std::move(command);
  status_.has_ended = true;
  failure_ = std::move(failure);
  if (failure_) held_.clear();
  changed_.notify_all();
}

void Portal::keep_all() {
  const std::lock_guard lock(mutex_);
  keeps_all_ = true;
  changed_.notify_all();
}

void Portal::cancel() {
  const std::lock_guard lock(mutex_);
  is_cancelled_ = true;
  if (session_ != nullptr) session_->cancel();
  changed_.notify_all();
}

void Portal::abandon() {
  {
    const std::lock_guard lock(mutex_);
    is_abandoned_ = true;
  }
  cancel();
}

bool Portal::wait(std::size_t batch, std::chrono::nanoseconds timeout) {
  std::unique_lock lock(mutex_);
  const auto has_come = [&] {
    return status_.has_ended || (is_streaming_ && batch < batches_made());
  };
  if (batch > awaited_) {
    awaited_ = batch;
    changed_.notify_all();
  }
  return timeout.count() == 0 ? has_come() : changed_.wait_for(lock, timeout, has_come);
}

void Portal::raise_failure() const {
  if (failure_) std::rethrow_exception(failure_);
}

Portal::Status Portal::status() {
  const std::lock_guard lock(mutex_);
  raise_failure();
  return status_;
}

std::vector<arrow::SharedBatch> Portal::held_batches() {
  const std::lock_guard lock(mutex_);
  raise_failure();
  return {held_.begin(), held_.end()};
}

arrow::SharedBatch Portal::batch(std::size_t index, bool may_drop) {
  const std::lock_guard lock(mutex_);
  raise_failure();
  if (index < dropped_) {
    throw Error(sqlstate::invalid_cursor_state, "the result's rows have already been read")
        .with_detail("A large result streams, and its rows are not kept.");
  }
  if (index >= batches_made()) return nullptr;
  arrow::SharedBatch found = held_[index - dropped_];
  for (; may_drop && is_streaming_ && !keeps_all_ && dropped_ <= index; ++dropped_) {
    held_bytes_ -= held_.front()->bytes_used();
    held_.pop_front();
    changed_.notify_all();
  }
  return found;
}

}  // namespace kleene::engine::inline database
