// A join looks up a whole batch of keys, then lists the matches as pairs (input row, stored row), a
// batch of pairs at a time. Only then are columns gathered, so each loop is short and tight.
#include <algorithm>
#include <cstring>
#include <numeric>

#include "eval/pipeline/pipeline.h"
#include "eval/pipeline/range_cursor.h"

namespace kleene::engine::inline eval {

class Pipeline::Join {
 public:
  Join(Pipeline& pipeline, const JoinStep& join, std::size_t step, Frame frame, std::size_t count,
       Pass& pass)
      : pipeline_(pipeline),
        join_(join),
        source_(pipeline.attached_[step].rows),
        table_(*source_.table),
        step_(step),
        frame_(frame),
        count_(count),
        pass_(pass),
        scratch_(pass.scratch),
        counts_(scratch_.take<std::uint32_t>(count)) {}

  void run() {
    look_up();
    if (join_.mode == AtomMode::positive) {
      return for_each_match([&](Pairs pairs) { pass_on(pairs); });
    }
    if (join_.mode == AtomMode::optional) return run_optional();
    if (!join_.tests.empty() || !table_.shows_all() || join_.access.is_search()) confirm_matches();
    auto* chosen = scratch_.take<std::uint32_t>(count_);
    const bool wanted = join_.mode == AtomMode::exists;
    std::size_t kept = 0;
    for (std::uint32_t input = 0; input < count_; ++input) {
      chosen[kept] = input;
      kept += (counts_[input] != 0) == wanted ? 1 : 0;
    }
    pipeline_.keep(step_, frame_, count_, {chosen, kept}, pass_);
  }

 private:
  static constexpr RowId no_row = ~RowId{0};

  struct Pairs {
    std::uint32_t* inputs;
    RowId* rows;
    std::size_t size = 0;
  };

  // Lists the pairs that a range or some probes find.
  class Search {
   public:
    Search(Join& join, FunctionRef<void(Pairs)> visit)
        : join_(join),
          access_(join.join_.access),
          attached_(join.pipeline_.attached_[join.step_]),
          visit_(visit),
          pairs_(join.take_pairs(join.batch_rows())) {}

    void run() {
      const Batch inputs{join_.frame_, join_.count_};
      if (!access_.range) {
        Prober prober(access_.probes, attached_.probed, join_.table_, inputs, join_.context(),
                      join_.scratch_);
        return list_each_input(prober, true);
      }
      RangeCursors cursors(access_, join_.table_, *attached_.ordered, inputs, join_.context(),
                           join_.scratch_);
      if (access_.range->first_rows) return list_first_rows(cursors, *access_.range->first_rows);
      if (join_.join_.mode == AtomMode::positive || join_.join_.mode == AtomMode::optional) {
        return list_each_input(cursors, join_.pipeline_.keeps_order_);
      }
      list_in_turns(cursors, [&](std::size_t input) { return join_.counts_[input] != 0 ? 1 : 0; });
    }

   private:
    template <typename Finder>
    void list_each_input(Finder& finder, bool in_table_order) {
      Buffer<RowId> found(join_.table_.memory());
      for (std::uint32_t input = 0; input < join_.count_ && !is_satisfied(); ++input) {
        found.clear();
        finder.collect(input, found);
        if (in_table_order) put_in_table_order(found, join_.table_.end());
        add(input, found.size(), [next = found.begin()](RowId* out, std::size_t most) mutable {
          std::copy_n(std::exchange(next, next + most), most, out);
          return most;
        });
      }
      flush();
    }

    // Gives each input as many rows as it `lacks`, and then ever more for each that it still does.
    template <typename Lacks>
    void list_in_turns(RangeCursors& cursors, const Lacks& lacks) {
      std::span open(join_.scratch_.take<std::uint32_t>(join_.count_), join_.count_);
      std::iota(open.begin(), open.end(), 0);
      for (std::size_t stride = 1; !open.empty() && !is_satisfied();
           stride = std::min(stride * 4, batch_capacity)) {
        const auto is_finished = [&](std::uint32_t input) {
          const std::size_t wanted = lacks(input) * stride;
          return wanted == 0 || !add(input, wanted, [&](RowId* out, std::size_t most) {
                   return cursors.next(input, out, most);
                 });
        };
        open = {open.begin(), std::remove_if(open.begin(), open.end(), is_finished)};
        flush();
      }
    }

    void list_first_rows(RangeCursors& cursors, const FirstRowsSearch& search) {
      const std::size_t wanted = count_wanted(*search.wanted, join_.context(), join_.scratch_);
      auto* tallies = join_.pass_.tallies = join_.scratch_.take<std::size_t>(join_.count_);
      std::fill_n(tallies, join_.count_, 0);
      list_in_turns(cursors,
                    [&](std::size_t input) { return wanted - std::min(wanted, tallies[input]); });
      for (std::uint32_t input = 0; input < join_.count_ && search.tie_keys > 0; ++input) {
        if (tallies[input] == 0) continue;
        add(input, join_.table_.end(),
            [&](RowId* out, std::size_t most) { return cursors.next_ties(input, out, most); });
      }
      flush();
    }

    // Returns false if `next` had fewer rows than were wanted.
    template <typename Next>
    bool add(std::uint32_t input, std::size_t wanted, Next next) {
      while (wanted > 0 && join_.counts_[input] != 0 && !is_satisfied()) {
        const std::size_t most = std::min(wanted, join_.batch_rows() - pairs_.size);
        const std::size_t count = next(pairs_.rows + pairs_.size, most);
        std::fill_n(pairs_.inputs + pairs_.size, count, input);
        pairs_.size += count;
        wanted -= count;
        if (pairs_.size == join_.batch_rows()) flush();
        if (count < most) return false;
      }
      return true;
    }

    void flush() {
      Pairs pairs{pairs_.inputs, pairs_.rows, std::exchange(pairs_.size, 0)};
      const Rows& source = join_.source_;
      join_.pass_.handled += pairs.size;
      join_.context().check_interrupt();
      const Scratch::Scope scope(join_.scratch_);
      if (!source.table->shows_all() || source.size() != source.table->end()) {
        const std::size_t listed = pairs.size;
        keep_if(pairs, [&](std::size_t p) {
          const RowId row = pairs.rows[p];
          return row >= source.range.begin && row < source.range.end &&
                 source.table->shows(row, source.version);
        });
        if (access_.range) attached_.ordered->count_skipped(listed - pairs.size);
      }
      if (!join_.join_.tests.empty()) join_.test(pairs);
      if (pairs.size > 0) visit_(pairs);
    }

    bool is_satisfied() const { return join_.pass_.outlet.satisfied(); }

    Join& join_;
    const AtomAccess& access_;
    const Attachment& attached_;
    FunctionRef<void(Pairs)> visit_;
    Pairs pairs_;
  };

  Pairs take_pairs(std::size_t capacity) const {
    return {scratch_.take<std::uint32_t>(capacity), scratch_.take<RowId>(capacity)};
  }
  std::size_t batch_rows() const { return pipeline_.runtime_.options.batch_rows; }

  Context& context() const { return pipeline_.runtime_.context; }

  void look_up() {
    const AtomAccess& access = join_.access;
    if (access.keys.empty() || access.is_search()) {
      std::fill_n(counts_, count_, source_.size());
      return;
    }
    const Word** keys = key_words(access, table_, {frame_, count_}, context(), scratch_);
    lists_ = scratch_.take<const RowId*>(count_);
    pipeline_.attached_[step_].index->find({keys, count_}, lists_, counts_);
    for (std::size_t k = 0; k < access.keys.size(); ++k) {
      if (access.keys[k].null_matches || !table_.column(access.key_columns[k]).extent().has_null) {
        continue;
      }
      for (std::size_t i = 0; i < count_; ++i) {
        counts_[i] = keys[k][i] == null_word ? 0 : counts_[i];
      }
    }
    if (source_.size() != table_.end()) trim_lists();
  }

  void trim_lists() {
    const auto [begin, end] = source_.range;
    for (std::size_t i = 0; i < count_; ++i) {
      if (counts_[i] == 0) continue;
      const RowId* first = lists_[i];
      const RowId* last = first + counts_[i];
      if (last[-1] >= end) last = std::lower_bound(first, last, end);
      if (*first < begin) first = std::lower_bound(first, last, begin);
      lists_[i] = first;
      counts_[i] = last - first;
    }
  }

  // Passes the matching pairs to `visit` in order. It may zero `counts_` to skip an input's rest.
  template <typename Visit>
  void for_each_match(const Visit& visit) {
    if (join_.access.is_search()) return Search(*this, visit).run();
    const std::size_t total = std::reduce(counts_, counts_ + count_, std::size_t{0});
    const std::size_t capacity = std::min(total, batch_rows());
    Pairs pairs = take_pairs(capacity);
    for (std::size_t input = 0, done = 0;
         input < count_ && total > 0 && !pass_.outlet.satisfied();) {
      pairs.size = 0;
      while (input < count_ && pairs.size < capacity) {
        if (done == 0 && lists_ != nullptr) list_short_lists(pairs, capacity, input);
        if (input < count_) list_part(pairs, capacity, input, done);
      }
      pass_.handled += pairs.size;
      const Scratch::Scope scope(scratch_);
      if (!table_.shows_all()) {
        keep_if(pairs, [&](std::size_t p) { return table_.shows(pairs.rows[p], source_.version); });
      }
      if (!join_.tests.empty()) test(pairs);
      if (pairs.size > 0) visit(pairs);
      if (total > capacity) context().check_interrupt();
    }
  }

  // Copies a fixed number of rows whatever a list's length, which spares a mispredicted branch.
  void list_short_lists(Pairs& pairs, std::size_t capacity, std::size_t& next) const {
    constexpr std::size_t stride = Index::overread;
    using Lanes = std::uint32_t __attribute__((vector_size(16)));
    const auto [inputs, rows, first] = pairs;
    const RowId* const* lists = lists_;
    const std::uint32_t* counts = counts_;
    const std::size_t end = count_;
    std::size_t size = first;
    std::uint32_t input = next;
    for (; input < end && size + counts[input] <= capacity; ++input) {
      const std::size_t count = counts[input];
      const RowId* list = lists[input];
      const Lanes repeated = Lanes{} + input;
      std::size_t i = 0;
      do {
        std::memcpy(rows + size + i, list + i, stride * sizeof(RowId));
        std::memcpy(inputs + size + i, &repeated, sizeof repeated);
        std::memcpy(inputs + size + i + stride / 2, &repeated, sizeof repeated);
      } while ((i += stride) < count);
      size += count;
    }
    pairs.size = size;
    next = input;
  }

  // Lists as many as fit of an input's matches, of which `done` are listed already.
  void list_part(Pairs& pairs, std::size_t capacity, std::size_t& input, std::size_t& done) const {
    const std::size_t left = counts_[input] - std::min<std::size_t>(done, counts_[input]);
    const std::size_t count = std::min(left, capacity - pairs.size);
    RowId* rows = pairs.rows + pairs.size;
    if (lists_ != nullptr) {
      std::copy_n(lists_[input] + done, count, rows);
    } else {
      std::iota(rows, rows + count, source_.range.begin + done);
    }
    std::fill_n(pairs.inputs + pairs.size, count, input);
    pairs.size += count;
    done = count == left ? 0 : done + count;
    input += count == left ? 1 : 0;
  }

  template <typename Predicate>
  static void keep_if(Pairs& pairs, const Predicate& passes) {
    std::size_t kept = 0;
    for (std::size_t p = 0; p < pairs.size; ++p) {
      const bool keeps = passes(p);
      pairs.inputs[kept] = pairs.inputs[p];
      pairs.rows[kept] = pairs.rows[p];
      kept += keeps ? 1 : 0;
    }
    pairs.size = kept;
  }

  void gather(std::span<const ColumnRead> reads, Pairs pairs, Frame frame) const {
    for (const auto& [column, variable] : reads) {
      Word* words = scratch_.take(pairs.size);
      gather_column(source_, column, {pairs.rows, pairs.size}, words);
      frame[variable] = words;
    }
  }

  void test(Pairs& pairs) const {
    const Frame frame = scratch_.take<const Word*>(pipeline_.plan_.variables);
    for (const Expr& test : join_.tests) {
      if (pairs.size == 0) return;
      const Scratch::Scope scope(scratch_);
      gather(join_.test_reads, pairs, frame);
      for (const VariableId variable : join_.test_variables) {
        Word* words = scratch_.take(pairs.size);
        pick(frame_[variable], {pairs.inputs, pairs.size}, words);
        frame[variable] = words;
      }
      const Word* holds = evaluate(test, {frame, pairs.size}, context(), scratch_);
      keep_if(pairs, [&](std::size_t p) { return holds[p] == 1; });
    }
  }

  void pass_on(Pairs pairs) const {
    const Frame frame = pipeline_.carry(step_, frame_, {pairs.inputs, pairs.size}, pass_);
    gather(join_.access.reads, pairs, frame);
    if (const auto& range = join_.access.range; range && range->first_rows) {
      Word* inputs = scratch_.take(pairs.size);
      std::copy_n(pairs.inputs, pairs.size, inputs);
      frame[range->first_rows->input] = inputs;
    }
    pipeline_.advance(step_ + 1, frame, pairs.size, pass_);
  }

  // Leaves a count above zero only for the inputs that have a visible row that passes the tests.
  void confirm_matches() {
    if (join_.tests.empty() && !join_.access.is_search()) {
      for (std::size_t input = 0; input < count_; ++input) {
        std::uint32_t& count = counts_[input];
        const auto row = [&](std::size_t i) {
          return lists_ ? lists_[input][i] : source_.range.begin + i;
        };
        while (count > 0 && !table_.shows(row(count - 1), source_.version)) --count;
      }
      return;
    }
    auto* matched = scratch_.take<std::uint32_t>(count_);
    std::fill_n(matched, count_, 0);
    for_each_match([&](Pairs pairs) {
      for (const std::uint32_t input : std::span(pairs.inputs, pairs.size)) {
        matched[input] = 1;
        counts_[input] = 0;
      }
    });
    counts_ = matched;
  }

  // An input with no match takes its place among the others, paired with no row.
  void run_optional() {
    Pairs padded = take_pairs(batch_rows());
    std::uint32_t next = 0;
    const auto add = [&](std::uint32_t input, RowId row) {
      padded.inputs[padded.size] = input;
      padded.rows[padded.size] = row;
      next = input + 1;
      if (++padded.size == batch_rows()) pass_on_padded(padded);
    };
    for_each_match([&](Pairs pairs) {
      for (std::size_t p = 0; p < pairs.size; ++p) {
        while (next < pairs.inputs[p]) add(next, no_row);
        add(pairs.inputs[p], pairs.rows[p]);
      }
    });
    while (next < count_) add(next, no_row);
    pass_on_padded(padded);
  }

  void pass_on_padded(Pairs& pairs) const {
    const Scratch::Scope scope(scratch_);
    const Frame frame = pipeline_.carry(step_, frame_, {pairs.inputs, pairs.size}, pass_);
    auto* rows = scratch_.take<RowId>(pairs.size);
    std::replace_copy(pairs.rows, pairs.rows + pairs.size, rows, no_row, RowId{0});
    for (const auto& [column, variable] : join_.access.reads) {
      Word* words = scratch_.take(pairs.size);
      if (table_.end() > 0) gather_column(source_, column, {rows, pairs.size}, words);
      for (std::size_t p = 0; p < pairs.size; ++p) {
        words[p] = pairs.rows[p] == no_row ? null_word : words[p];
      }
      frame[variable] = words;
    }
    pipeline_.advance(step_ + 1, frame, std::exchange(pairs.size, 0), pass_);
  }

  Pipeline& pipeline_;
  const JoinStep& join_;
  const Rows& source_;
  const Table& table_;
  std::size_t step_;
  Frame frame_;
  std::size_t count_;
  Pass& pass_;
  Scratch& scratch_;
  std::uint32_t* counts_;          // Per input, its candidate rows.
  const RowId** lists_ = nullptr;  // Null if every row is a candidate.
};

void Pipeline::run(const JoinStep& join, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass) {
  if (attached_[step].rows.pending != nullptr) return run_pending(join, step, frame, count, pass);
  Join(*this, join, step, frame, count, pass).run();
}

// The rows before the first that passes the gate match nothing, and may satisfy a limit.
void Pipeline::run_pending(const JoinStep& join, std::size_t step, Frame frame, std::size_t count,
                           Pass& pass) {
  std::size_t unmatched = 0;
  if (join.has_gate && join.mode == AtomMode::optional) {
    const Word* passes = evaluate(join.tests[0], {frame, count}, runtime_.context, pass.scratch);
    unmatched = std::find(passes, passes + count, 1) - passes;
  }
  if (unmatched > 0) {
    Word* nulls = pass.scratch.take(unmatched);
    std::fill_n(nulls, unmatched, null_word);
    const Frame padded = pass.scratch.take<const Word*>(plan_.variables);
    for (const VariableId variable : plan_.steps[step].carried) padded[variable] = frame[variable];
    for (const ColumnRead& read : join.access.reads) padded[read.variable] = nulls;
    advance(step + 1, padded, unmatched, pass);
  }
  if (unmatched == count || pass.outlet.satisfied()) return;
  attached_[step] = attach(join, (*attached_[step].rows.pending)());
  const Frame rest = pass.scratch.take<const Word*>(plan_.variables);
  const auto skip = [&](VariableId variable) { rest[variable] = frame[variable] + unmatched; };
  std::ranges::for_each(plan_.steps[step].carried, skip);
  std::ranges::for_each(join.test_variables, skip);
  for_each_argument(join.access, [&](const Expr& argument) {
    std::ranges::for_each(variables_of(argument), skip);
  });
  advance(step, rest, count - unmatched, pass);
}

}  // namespace kleene::engine::inline eval
