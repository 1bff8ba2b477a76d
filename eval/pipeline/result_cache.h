// Remembers what an expression of one variable gave for each word. It serves a costly expression
// over a small table that many rows are joined with. It is for one thread.
#pragma once

#include <cstddef>

#include "datalog/ir/expression_evaluation.h"
#include "values/memory.h"

namespace kleene::engine::inline eval {

class alignas(64) ResultCache {
 public:
  ResultCache(Memory& memory, const Expr& expr)
      : expr_(expr), variable_(variables_of(expr).front()), slots_(memory) {}

  const Expr& expr() const { return expr_; }

  // Forgets everything. The variable will have at most `values` values, so the cache starts to
  // work only after more rows than that, when some are sure to repeat.
  void reset(std::size_t values);

  const Word* evaluate(Batch rows, Context& context, Scratch& scratch);

 private:
  struct Slot {
    Word argument = null_word;  // NULL is never remembered.
    Word result = 0;
  };

  // The slot that holds `argument`, or else the one to put it in.
  Slot& slot_for(Word argument);

  const Expr& expr_;
  VariableId variable_;
  std::size_t values_ = 0;
  std::size_t rows_seen_ = 0;
  std::size_t collections_ = 0;  // The heap's, at the last batch.
  Buffer<Slot> slots_;
};

}  // namespace kleene::engine::inline eval
