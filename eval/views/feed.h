// Sums up the changes to a watched output, so that rows that come and go cancel out.
#pragma once

#include "eval/plan/rows.h"
#include "eval/views/view.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class OutputFeed {
 public:
  OutputFeed(const Table& output, Memory& memory);

  // `sign` is 1 for added rows and -1 for removed ones.
  void record(const Rows& rows, int sign, Runtime& runtime);
  NetChange take();
  void mark(MarkValue mark) const;

 private:
  std::vector<Type> types_;
  KeyMap rows_;
  Buffer<std::int64_t> counts_;
};

}  // namespace kleene::engine::inline eval
