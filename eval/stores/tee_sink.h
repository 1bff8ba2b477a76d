// Sends the rows that a store keeps on to a limited sink at once, so that the rules that derive
// them stop as soon as it is satisfied.
#pragma once

#include "eval/stores/store.h"

namespace kleene::engine::inline eval {

// The store's relation must only grow.
class TeeSink final : public Sink {
 public:
  TeeSink(Store& store, Sink& next, Runtime& runtime)
      : Sink({.limited = true, .ignores_duplicates = store.traits.ignores_duplicates}),
        store_(store),
        next_(next),
        runtime_(runtime) {}

  void take(Batch rows, std::size_t worker) override {
    const Table& table = *store_.table();
    const RowId first = table.end();
    store_.take(rows, worker);
    send_rows(Rows(table, {first, table.end()}), {next_, worker}, runtime_);
  }
  bool satisfied() const override { return next_.satisfied(); }

 private:
  Store& store_;
  Sink& next_;
  Runtime& runtime_;
};

}  // namespace kleene::engine::inline eval
