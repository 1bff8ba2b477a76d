#include "eval/pipeline/rule_runner.h"

#include <algorithm>
#include <cassert>

#include "eval/pipeline/driver_search.h"
#include "eval/plan/column_bounds.h"
#include "eval/runtime/stopwatch.h"

namespace kleene::engine::inline eval {
namespace {

// Feeds what it is sent through a pipeline, into another sink.
class PipelineSink : public Sink {
 public:
  PipelineSink(Pipeline* pipeline, Sink& next)
      : Sink(next.traits), pipeline_(pipeline), next_(next) {}

  void take(Batch rows, std::size_t worker) override { pipeline_->push(rows, {next_, worker}); }
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override {
    pipeline_->push(rows, {next_, worker, &staged});
  }
  void commit(std::span<RowBuffer> wave) override { next_.commit(wave); }
  bool satisfied() const override { return next_.satisfied(); }
  bool mark(MarkValue value) override { return pipeline_->forget_values() && next_.mark(value); }

 protected:
  Pipeline* pipeline_;
  Sink& next_;
};

// The same, but it makes no plan until it has seen some rows.
class LatePipelineSink final : public PipelineSink {
 public:
  LatePipelineSink(RuleRunner& runner, std::size_t driver, Sink& next)
      : PipelineSink(nullptr, next), runner_(runner), driver_(driver) {}

  bool preview(const Rows& rows, bool are_all) override {
    runner_.sources[driver_] = are_all ? rows : Rows();
    are_all ? runner_.run(next_) : void(pipeline_ = &runner_.prepare(next_, driver_, rows));
    return are_all;
  }

 private:
  RuleRunner& runner_;
  std::size_t driver_;
};

// The same for a pipeline that must see every row, in order, on one thread.
class SerialPipelineSink final : public Sink {
 public:
  SerialPipelineSink(Pipeline& pipeline, std::size_t width, Sink& next)
      : Sink({.staged_width = width, .limited = next.traits.limited}),
        pipeline_(pipeline),
        next_(next) {}

  void take(Batch rows, std::size_t worker) override { pipeline_.push(rows, {next_, worker}); }
  bool satisfied() const override { return next_.satisfied(); }

 private:
  Pipeline& pipeline_;
  Sink& next_;
};

}  // namespace

RuleRunner::RuleRunner(const Program& program, const Rule& rule, Runtime& runtime,
                       std::optional<std::size_t> delta)
    : sources(rule.atoms.size()),
      program_(program),
      runtime_(runtime),
      body_(program, rule),
      delta_(delta),
      is_volatile_(volatility_of(rule) == Volatility::volatile_),
      found_(runtime.memory()) {}

bool RuleRunner::has_empty_source() const {
  for (std::size_t a = 0; a < sources.size(); ++a) {
    if (sources[a].size() == 0 && rule().atoms[a].is_positive()) return true;
  }
  return false;
}

void RuleRunner::run(Sink& sink, std::optional<std::size_t> driver) {
  if (has_empty_source()) return;
  if (!delta_ && !is_volatile_ && bounds_rule_out(body_, sources)) return;
  const Stopwatch stopwatch(profile_ != nullptr ? &profile_->seconds : nullptr);
  Pipeline& pipeline = prepare(sink, driver);
  if (!pipeline.plan().scan) {
    unit_rows_ = static_cast<double>(pipeline.push({nullptr, 1}, {sink}));
    count_work(1);
  } else {
    Rows rows = rows_to_scan(*pipeline.plan().scan);
    const std::size_t scanned = rows.size();
    while (rows.size() > 0 && needs_one_thread() && !sink.satisfied()) {
      const std::size_t count = std::min(rows.size(), batch_capacity);
      pipeline.scan(rows.part(0, count), {sink});
      rows = rows.part(count, rows.size());
    }
    spread(runtime_, sink, rows.size(), unit_rows_,
           [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
             return pipeline.scan(rows.part(begin, end), outlet);
           });
    count_work(scanned);
  }
  if (!remembers_) forget();
  found_.recycle();
  count_rows();
}

Rows RuleRunner::rows_to_scan(const AtomAccess& access) {
  const Rows& driver = sources[access.atom];
  if (!access.semi_join) return search_driver(access, driver, found_, runtime_);
  const SemiJoin& source = body_.semi_joins[*access.semi_join];
  if (!keys_) keys_ = std::make_unique<RuleRunner>(program_, *source.keys, runtime_);
  keys_->sources[0] = sources[source.inner];
  return search_by_keys(
      driver, source.outer.column, source.null_matches, [&](Sink& sink) { keys_->run(sink); },
      found_, runtime_);
}

// The rows handled vary a little with the threads, so they must not decide an order that is seen.
void RuleRunner::count_work(std::size_t driver_rows) {
  work_done_ += (readers_.order_is_seen ? worst_per_row_ : unit_rows_) * driver_rows;
}

bool RuleRunner::is_due_for_review(std::size_t driver_rows) const {
  return work_done_ + worst_per_row_ * driver_rows >= review_after_;
}

bool RuleRunner::run_again_if_small(const Rows& delta, Sink& sink) {
  assert(pipeline_ != nullptr && delta.size() > 0);
  if (profile_ != nullptr || delta.size() * unit_rows_ >= runtime_.options.parallel_rows ||
      is_due_for_review(delta.size())) {
    return false;
  }
  unit_rows_ = static_cast<double>(pipeline_->scan(delta, {sink})) / delta.size();
  count_work(delta.size());
  return true;
}

std::optional<double> RuleRunner::work_of_one_task() const {
  const auto is_pending = [](const Rows& rows) { return rows.pending != nullptr; };
  if (!pipeline_ || is_volatile_ || std::ranges::any_of(sources, is_pending)) return std::nullopt;
  return (readers_.order_is_seen ? planned_per_row_ : unit_rows_) * sources[*delta_].size();
}

void RuleRunner::begin_task(const Sink& sink) {
  const Stopwatch stopwatch(profile_ != nullptr ? &profile_->seconds : nullptr);
  task_rows_ = rows_to_scan(*prepare(sink, delta_).plan().scan);
}

void RuleRunner::run_task(const Outlet& outlet) {
  if (task_rows_.size() == 0) return;
  const Stopwatch stopwatch(profile_ != nullptr ? &profile_->seconds : nullptr);
  unit_rows_ = static_cast<double>(pipeline_->scan(task_rows_, outlet)) / task_rows_.size();
  count_work(task_rows_.size());
  if (!remembers_) forget();
  count_rows();
}

void RuleRunner::for_each_index(
    FunctionRef<void(const Table&, std::span<const ColumnId>)> visit) const {
  for (const Step& step : pipeline_->plan().steps) {
    const auto* join = std::get_if<JoinStep>(&step.action);
    if (join == nullptr || join->access.keys.empty() || join->access.range) continue;
    visit(*sources[join->access.atom].table, join->access.key_columns);
  }
}

bool RuleRunner::run_on_share(Sink& sink, double from, double to) {
  assert(delta_);
  const auto is_empty = [](const Rows& rows) { return rows.size() == 0; };
  const JoinStep* first = nullptr;
  if (std::ranges::none_of(sources, is_empty)) {
    for (const Step& step : prepare(sink, delta_).plan().steps) {
      if (first == nullptr) first = std::get_if<JoinStep>(&step.action);
    }
  }
  if (first == nullptr || first->mode != AtomMode::positive || first->access.is_search()) {
    run(sink);
    return false;
  }
  const std::size_t atom = first->access.atom;
  const auto size = static_cast<double>(sources[atom].size());
  std::vector<Rows> parts = sources;
  parts[atom] =
      parts[atom].part(static_cast<std::size_t>(from * size), static_cast<std::size_t>(to * size));
  if (parts[atom].size() == 0) return true;
  pipeline_->bind(parts);
  const Rows& driver = sources[*delta_];
  // The share's cost is not known, but is worth the threads if the whole was.
  double unit_rows = unit_rows_;
  spread(runtime_, sink, driver.size(), unit_rows,
         [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
           return pipeline_->scan(driver.part(begin, end), outlet);
         });
  forget();
  return true;
}

void RuleRunner::run_streamed(Sink& sink, std::size_t driver, Producer produce) {
  sources[driver] = {};
  Pipeline& pipeline = prepare(sink, driver);
  if (needs_one_thread()) {
    SerialPipelineSink entrance(pipeline, rule().atoms[driver].arguments.size(), sink);
    produce(entrance);
  } else {
    PipelineSink entrance(&pipeline, sink);
    produce(entrance);
  }
  forget();
  count_rows();
}

void RuleRunner::run_streamed_if_large(Sink& sink, std::size_t driver, Producer produce) {
  const auto is_pending = [](const Rows& rows) { return rows.pending != nullptr; };
  if (is_volatile_ || std::ranges::any_of(sources, is_pending)) {
    return run_streamed(sink, driver, produce);
  }
  LatePipelineSink entrance(*this, driver, sink);
  produce(entrance);
  forget();
  count_rows();
}

Pipeline& RuleRunner::prepare(const Sink& sink, std::optional<std::size_t> driver,
                              const Rows& likely) {
  assert(sources.size() == rule().atoms.size());
  assert(!driver || rule().atoms[*driver].is_positive());
  if (delta_) driver = delta_;
  if (plan_is_stale(sink, driver)) replan(sink, driver, likely);
  pipeline_->bind(sources);
  return *pipeline_;
}

void RuleRunner::forget() {
  if (!pipeline_) return;
  for (std::size_t worker = 0; worker < runtime_.workers.size(); ++worker) {
    pipeline_->forget(worker);
  }
}

void RuleRunner::count_rows() {
  if (profile_ == nullptr || !pipeline_) return;
  const std::size_t rows = pipeline_->derived_rows();
  profile_->rows += rows - std::exchange(counted_rows_, rows);
}

bool RuleRunner::plan_is_stale(const Sink& sink, std::optional<std::size_t> driver) const {
  if (!pipeline_ || provisional_ || driver != planned_driver_) return true;
  if (is_due_for_review(delta_ ? sources[*delta_].size() : 0)) return true;
  if (sink.traits.ignores_duplicates != planned_without_duplicates_) return true;
  for (std::size_t a = 0; a < sources.size(); ++a) {
    const Rows& now = sources[a];
    const Rows& then = planned_[a];
    if ((now.table == nullptr) != (then.table == nullptr) || now.pending != then.pending) {
      return true;
    }
    // The delta drives whatever its size.
    if (a == delta_) continue;
    const auto [less, more] = std::minmax({now.size() + 8, then.size() + 8});
    if (more > less * 3) return true;
  }
  return false;
}

void RuleRunner::replan(const Sink& sink, std::optional<std::size_t> driver, const Rows& likely) {
  total_work_ += work_done_;
  ChosenPlan chosen = choose_plan(
      body_, {.sources = sources,
              .driver = driver,
              .searches_driver = !delta_,
              .few_rows = expects_few_rows_,
              .duplicates_matter = is_volatile_ || !sink.traits.ignores_duplicates,
              .readers = readers_,
              .runtime = &runtime_,
              .likely_rows = likely,
              .work_done = std::exchange(work_done_, 0),
              .total_work = total_work_ + (likely.table != nullptr ? 64.0 * likely.size() : 0)});
  if (profile_ != nullptr) {
    std::string order = join_order_text(chosen.plan, rule(), program_, delta_.has_value());
    std::vector<std::string>& orders = profile_->join_orders;
    if (!order.empty() && std::ranges::find(orders, order) == orders.end()) {
      orders.push_back(std::move(order));
    }
  }
  // The delta may gain NULLs while the pipeline stays bound.
  for (Step& step : chosen.plan.steps) {
    if (auto* filter = std::get_if<FilterStep>(&step.action)) {
      std::erase_if(filter->needless_without_nulls,
                    [&](AtomColumn held) { return held.atom == delta_; });
    }
  }
  count_rows();
  counted_rows_ = 0;
  pipeline_ =
      std::make_unique<Pipeline>(rule(), std::move(chosen.plan), readers_.order_is_seen, runtime_);
  keys_.reset();
  planned_ = sources;
  planned_driver_ = driver;
  planned_without_duplicates_ = sink.traits.ignores_duplicates;
  provisional_ = chosen.provisional;
  review_after_ = chosen.review_after;
  worst_per_row_ = chosen.worst_per_row;
  unit_rows_ = planned_per_row_ = chosen.work_per_row;
}

}  // namespace kleene::engine::inline eval
