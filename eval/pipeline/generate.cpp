// Runs a rule's generators, gathering the rows that they make into batches.
#include <algorithm>

#include "eval/pipeline/pipeline.h"

namespace kleene::engine::inline eval {

class Pipeline::Generation {
 public:
  Generation(Pipeline& pipeline, const Generator& generator, std::size_t step, Frame frame,
             std::size_t count, Pass& pass)
      : pipeline_(pipeline),
        generator_(generator),
        step_(step),
        frame_(frame),
        pass_(pass),
        capacity_(pipeline.runtime_.options.batch_rows),
        inputs_(pass.scratch.take<std::uint32_t>(capacity_)) {
    Context& context = pipeline.runtime_.context;
    for (const GeneratorCall& call : generator.calls) {
      const std::size_t arity = call.arguments.size();
      const auto** arguments = pass.scratch.take<const Word*>(arity);
      const auto** types = pass.scratch.take<const Type*>(arity);
      for (std::size_t a = 0; a < arity; ++a) {
        arguments[a] = evaluate(call.arguments[a], {frame, count}, context, pass.scratch);
        types[a] = &call.arguments[a].type;
      }
      calls_.push_back({context, *call.function, {types, arity}, call.result, arguments, count});
      variables_.insert(variables_.end(), call.outputs.begin(), call.outputs.end());
    }
    variables_.push_back(generator.ordinal);
    for (std::size_t c = 0; c < variables_.size(); ++c) {
      columns_.push_back(pass.scratch.take(capacity_));
    }
  }

  void run(std::size_t count) {
    const std::vector<Word> nulls(variables_.size(), null_word);
    for (input_ = 0; input_ < count && !pass_.outlet.satisfied(); ++input_) {
      ordinal_ = 0;
      if (calls_.size() == 1) {
        calls_[0].function.generator(calls_[0], input_,
                                     [&](const Word* row) { return add(row, ++ordinal_); });
      } else {
        run_in_step();
      }
      if (ordinal_ == 0 && generator_.optional) add(nulls.data(), null_word);
    }
    flush();
  }

 private:
  void run_in_step() {
    const std::size_t width = variables_.size() - 1;
    Buffer<Word> rows(pipeline_.runtime_.memory());
    std::size_t first_column = 0;
    for (std::size_t c = 0; c < calls_.size(); ++c) {
      const std::size_t outputs = generator_.calls[c].outputs.size();
      std::size_t start = 0;
      calls_[c].function.generator(calls_[c], input_, [&](const Word* row) {
        if (start == rows.size()) rows.resize(start + width, null_word);
        std::copy_n(row, outputs, &rows[start + first_column]);
        start += width;
        if (start / width % batch_capacity == 0) pipeline_.runtime_.context.check_interrupt();
        return true;
      });
      first_column += outputs;
    }
    for (std::size_t start = 0; start < rows.size() && add(&rows[start], ++ordinal_);) {
      start += width;
    }
  }

  // Returns whether more rows are wanted.
  bool add(const Word* row, Word ordinal) {
    inputs_[size_] = input_;
    for (std::size_t c = 0; c + 1 < columns_.size(); ++c) columns_[c][size_] = row[c];
    columns_.back()[size_] = ordinal;
    if (++size_ < capacity_) return true;
    flush();
    return !pass_.outlet.satisfied();
  }

  void flush() {
    pipeline_.runtime_.context.check_interrupt();
    const Scratch::Scope scope(pass_.scratch);
    const Frame frame = pipeline_.carry(step_, frame_, {inputs_, size_}, pass_);
    for (std::size_t c = 0; c < variables_.size(); ++c) {
      if (variables_[c] != wildcard) frame[variables_[c]] = columns_[c];
    }
    pass_.handled += size_;
    pipeline_.advance(step_ + 1, frame, std::exchange(size_, 0), pass_);
  }

  Pipeline& pipeline_;
  const Generator& generator_;
  std::size_t step_;
  Frame frame_;
  Pass& pass_;
  std::size_t capacity_;
  std::vector<Call> calls_;
  std::vector<VariableId> variables_;  // The calls' outputs, and then the ordinal.
  std::vector<Word*> columns_;
  std::uint32_t* inputs_;
  std::size_t size_ = 0;
  std::uint32_t input_ = 0;
  Word ordinal_ = 0;
};

void Pipeline::run(const GenerateStep& generate, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass) {
  Generation(*this, *generate.generator, step, frame, count, pass).run(count);
}

}  // namespace kleene::engine::inline eval
