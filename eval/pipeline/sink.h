// Where derived rows go, and how work that derives them is spread over threads.
//
// A concurrent sink takes rows from every thread at once. Any other gets them in the order that one
// thread would have derived them: work then proceeds in waves, in which each task stages its rows
// in a buffer of its own, and the sink commits the buffers in order.
#pragma once

#include <atomic>
#include <cassert>
#include <cstddef>
#include <span>

#include "eval/plan/plan.h"
#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"
#include "storage/relation/row_buffer.h"

namespace kleene::engine::inline eval {

class Sink {
 public:
  struct Traits {
    std::size_t staged_width = 0;
    bool concurrent = false;
    bool limited =
        false;  // It may be satisfied early. One thread feeds it, and no further than needed.
    bool ignores_duplicates = false;
  };

  explicit Sink(Traits kind) : traits(kind) {}
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  virtual ~Sink() = default;

  // Batches hold from 1 to `batch_capacity` rows. Only `commit` may use other threads.
  virtual void take(Batch rows, std::size_t worker) = 0;
  virtual void stage(Batch rows, RowBuffer& staged, std::size_t /*worker*/) { staged.append(rows); }
  virtual void commit(std::span<RowBuffer> wave);

  virtual bool satisfied() const { return false; }

  // For a sink with `late_columns`: lists and counts the rows that it might keep, whatever they
  // have in those. It reads no such column.
  virtual std::size_t screen(Batch /*rows*/, std::uint32_t* /*chosen*/,
                             std::size_t /*worker*/) const {
    return 0;
  }

  // A recursion calls this before it sends any row, with those that it has so far. If they are all,
  // the sink may deal with them at once, and then returns true.
  virtual bool preview(const Rows& /*rows*/, bool /*are_all*/) { return false; }

  // Marks each value that it, or a sink after it, will read again. False if it cannot.
  virtual bool mark(MarkValue /*mark*/) { return false; }

  // For a sink with a limit per partition: lists the partitions that are full, and counts them.
  virtual std::size_t find_full(Batch /*partitions*/, std::uint32_t* /*full*/,
                                std::size_t /*worker*/) const {
    return 0;
  }

  const Traits traits;
  std::span<const ColumnId> late_columns;  // Worth computing only for the rows that pass `screen`.
};

// One task's way into a sink.
struct Outlet {
  Sink& sink;
  std::size_t worker = 0;
  RowBuffer* staged = nullptr;

  void put(Batch rows) const {
    assert(rows.size > 0 && rows.size <= batch_capacity);
    assert(staged == nullptr || !sink.traits.limited);
    staged != nullptr ? sink.stage(rows, *staged, worker) : sink.take(rows, worker);
  }
  bool satisfied() const { return sink.traits.limited && sink.satisfied(); }
};

// Passes rows to a function, on one thread at a time.
class CallbackSink final : public Sink {
 public:
  CallbackSink(Traits kind, FunctionRef<void(Batch)> receive, bool keeps_no_word = false)
      : Sink(kind), receive_(receive), keeps_no_word_(keeps_no_word) {}
  void take(Batch rows, std::size_t /*worker*/) override { receive_(rows); }
  bool mark(MarkValue /*mark*/) override { return keeps_no_word_; }

 private:
  FunctionRef<void(Batch)> receive_;
  bool keeps_no_word_;
};

// Counts the rows on their way to another sink.
class CountingSink final : public Sink {
 public:
  explicit CountingSink(Sink& next) : Sink(next.traits), next_(next) {}

  void take(Batch batch, std::size_t worker) override {
    rows += batch.size;
    next_.take(batch, worker);
  }
  void stage(Batch batch, RowBuffer& staged, std::size_t worker) override {
    rows += batch.size;
    next_.stage(batch, staged, worker);
  }
  void commit(std::span<RowBuffer> wave) override { next_.commit(wave); }
  bool satisfied() const override { return next_.satisfied(); }
  bool mark(MarkValue value) override { return next_.mark(value); }
  bool preview(const Rows& first, bool are_all) override {
    if (!next_.preview(first, are_all)) return false;
    rows += first.table->size();
    return true;
  }

  std::atomic<std::size_t> rows = 0;

 private:
  Sink& next_;
};

// Appends rows to a table.
class TableSink final : public Sink {
 public:
  TableSink(Table& table, Workers& workers, bool ignores_duplicates = false)
      : Sink({.staged_width = table.width(), .ignores_duplicates = ignores_duplicates}),
        table_(table),
        workers_(workers) {}
  void take(Batch rows, std::size_t /*worker*/) override { table_.append(rows); }
  void commit(std::span<RowBuffer> wave) override { table_.append(wave, workers_); }

 private:
  Table& table_;
  Workers& workers_;
};

// Sends all of some relation's rows to the sink that it is given.
using Producer = FunctionRef<void(Sink&)>;

// Does the units from `begin` to `end`, and says how many rows that handled.
using UnitWork = FunctionRef<std::size_t(std::size_t begin, std::size_t end, const Outlet&)>;

// Runs `work` on every unit below `units`, in tasks that each handle a cacheful of rows.
// `unit_rows` is a first guess at the rows per unit, and is kept up to date.
void spread(Runtime& runtime, Sink& sink, std::size_t units, double& unit_rows, UnitWork work);

// Reads `columns` of the rows into a frame of `width` variables, a batch at a time, until `visit`
// returns false.
void read_rows(const Rows& rows, std::span<const ColumnRead> columns, std::size_t width,
               Runtime& runtime, std::size_t worker,
               FunctionRef<bool(const Word**, std::size_t)> visit);

// Sends whole rows: on this thread, or on as many as suit their number.
void send_rows(const Rows& rows, const Outlet& outlet, Runtime& runtime);
void send_rows(const Rows& rows, Sink& sink, Runtime& runtime);

}  // namespace kleene::engine::inline eval
