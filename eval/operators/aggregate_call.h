// Calls one aggregate function on columns of its input.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "datalog/ir/expression_evaluation.h"
#include "datalog/ir/operators.h"

namespace kleene::engine::inline eval {

class AggregateCaller {
 public:
  AggregateCaller(const AggregateCall& call, std::span<const Type> input, Context& context)
      : AggregateCaller(call, call.function->accumulator, input, context) {}
  AggregateCaller(const AggregateCall& call, const Accumulator& accumulator,
                  std::span<const Type> input, Context& context)
      : call_(call), accumulator_(accumulator), context_(context) {
    for (const ColumnId column : call.arguments) types_.push_back(&input[column]);
  }

  const AggregateCall& call() const { return call_; }
  const Accumulator& accumulator() const { return accumulator_; }

  Call on(Batch arguments) const {
    return {context_,          *call_.function, types_,  call_.result,
            arguments.columns, arguments.size,  nullptr, call_.unshared};
  }
  Word finish(const Word* state) const { return accumulator().finish(on({}), state); }

  // The function's value on all of these rows, however many.
  Word reduce(Batch arguments, Scratch& scratch) const;
  // Adds any number of rows to one state.
  void add(Batch arguments, Word* state, Scratch& scratch) const;

  Batch arguments_in(Batch rows, Scratch& scratch) const;
  // Lists the rows that pass the call's filter, and counts them.
  std::size_t filter(Batch rows, std::uint32_t* chosen) const;

 private:
  const AggregateCall& call_;
  const Accumulator& accumulator_;
  Context& context_;
  std::vector<const Type*> types_;
};

// Rows `first` to `first + count` of a batch.
Batch rows_within(Batch rows, std::size_t width, std::size_t first, std::size_t count,
                  Scratch& scratch);

}  // namespace kleene::engine::inline eval
