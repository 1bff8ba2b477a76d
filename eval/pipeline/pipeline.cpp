#include "eval/pipeline/pipeline.h"

#include <algorithm>

#include "values/compare.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

const Word* evaluate_or_nulls(const Expr& expr, Batch rows, Context& context, Scratch& scratch) {
  try {
    return evaluate(expr, rows, context, scratch);
  } catch (const Error& error) {
    if (!is_error_in_data(error) && error.code != sqlstate::program_limit_exceeded) throw;
  }
  Word* nulls = scratch.take(rows.size);
  std::fill_n(nulls, rows.size, null_word);
  return nulls;
}

}  // namespace

const Word** key_words(const AtomAccess& access, const Table& table, Batch rows, Context& context,
                       Scratch& scratch) {
  const auto** keys = scratch.take<const Word*>(access.keys.size());
  for (std::size_t k = 0; k < access.keys.size(); ++k) {
    keys[k] = evaluate(access.keys[k].value, rows, context, scratch);
    const Type& type = table.types()[access.key_columns[k]];
    if (equal_by_word(type)) continue;
    Word* words = scratch.take(rows.size);
    for (std::size_t i = 0; i < rows.size; ++i) {
      words[i] = key_of(context.heap, type, keys[k][i]);
    }
    keys[k] = words;
  }
  return keys;
}

Pipeline::Pipeline(const Rule& rule, RulePlan plan, bool keeps_order, Runtime& runtime)
    : plan_(std::move(plan)),
      runtime_(runtime),
      is_volatile_(volatility_of(rule) == Volatility::volatile_),
      keeps_order_(keeps_order),
      attached_(plan_.steps.size()),
      filter_of_(plan_.steps.size()),
      lanes_(runtime.workers.size()) {
  if (runtime.options.early_expressions) looked_up_ = looked_up_expressions(plan_);
  for (const LookedUpExpression& looked_up : looked_up_) {
    for (Lane& lane : lanes_) lane.results.emplace_back(runtime.memory(), *looked_up.expr);
  }
  constexpr std::size_t most_remembered_rows = std::size_t{4} << 20;
  for (std::size_t s = 0; s < plan_.steps.size(); ++s) {
    const auto* distinct = std::get_if<DistinctStep>(&plan_.steps[s].action);
    if (distinct == nullptr) continue;
    filter_of_[s] = lanes_[0].filters.size();
    for (Lane& lane : lanes_) {
      lane.filters.emplace_back(runtime.memory(), plan_.steps[s].carried.size(),
                                distinct->later_work, most_remembered_rows / lanes_.size());
    }
  }
}

Pipeline::Attachment Pipeline::attach(const JoinStep& join, const Rows& rows) const {
  if (rows.pending != nullptr) return {rows};
  if (join.mode == AtomMode::absent && rows.size() == 0) return {.rows = rows, .skipped = true};
  if (const auto& range = join.access.range) {
    return {.rows = rows, .ordered = &rows.table->ordered_index(range->order, runtime_.work())};
  }
  if (join.access.keys.empty()) {
    Attachment attachment{rows};
    for (const Probe& probe : join.access.probes) {
      attachment.probed.emplace_back(probe, *rows.table, runtime_.work());
    }
    return attachment;
  }
  return {rows, &rows.table->index(join.access.key_columns, runtime_.workers)};
}

bool Pipeline::has_pending_rows() const {
  return std::ranges::any_of(
      attached_, [](const Attachment& attachment) { return attachment.rows.pending != nullptr; });
}

void Pipeline::bind(std::span<const Rows> sources) {
  for (std::size_t e = 0; e < looked_up_.size(); ++e) {
    const Rows& rows = sources[looked_up_[e].atom];
    const std::size_t values = rows.pending != nullptr ? SIZE_MAX : rows.size();
    for (Lane& lane : lanes_) lane.results[e].reset(values);
  }
  for (std::size_t s = 0; s < plan_.steps.size(); ++s) {
    Attachment& attachment = attached_[s];
    if (const auto* join = std::get_if<JoinStep>(&plan_.steps[s].action)) {
      attachment = attach(*join, sources[join->access.atom]);
    } else if (const auto* filter = std::get_if<FilterStep>(&plan_.steps[s].action)) {
      attachment.skipped =
          std::ranges::any_of(filter->needless_without_nulls, [&](AtomColumn held) {
            const Table* table = sources[held.atom].table;
            return table != nullptr && !table->column(held.column).extent().has_null;
          });
    }
  }
}

std::size_t Pipeline::scan(const Rows& rows, const Outlet& outlet) {
  Pass pass{outlet, runtime_.scratch(outlet.worker), rows.size()};
  read_rows(rows, plan_.scan->reads, plan_.variables, runtime_, outlet.worker,
            [&](Frame frame, std::size_t count) {
              advance(0, frame, count, pass);
              return !outlet.satisfied();
            });
  runtime_.count_handled(pass.handled - rows.size(), outlet.worker);
  return pass.handled;
}

std::size_t Pipeline::push(Batch driver_rows, const Outlet& outlet) {
  Pass pass{outlet, runtime_.scratch(outlet.worker), driver_rows.size};
  const Scratch::Scope scope(pass.scratch);
  const Frame frame = pass.scratch.take<const Word*>(plan_.variables);
  if (plan_.scan) {
    for (const auto& [column, variable] : plan_.scan->reads) {
      frame[variable] = driver_rows.columns[column];
    }
  }
  advance(0, frame, driver_rows.size, pass);
  runtime_.count_handled(pass.handled, outlet.worker);
  return pass.handled;
}

void Pipeline::forget(std::size_t worker) {
  for (DuplicateFilter& filter : lanes_[worker].filters) filter.clear();
}

bool Pipeline::forget_values() {
  for (std::size_t worker = 0; worker < lanes_.size(); ++worker) forget(worker);
  return !has_pending_rows();
}

std::size_t Pipeline::derived_rows() const {
  std::size_t rows = 0;
  for (const Lane& lane : lanes_) rows += lane.derived;
  return rows;
}

void Pipeline::advance(std::size_t step, Frame frame, std::size_t count, Pass& pass) {
  if (count == 0 || pass.outlet.satisfied()) return;
  while (step < attached_.size() && attached_[step].skipped) ++step;
  const Scratch::Scope scope(pass.scratch);
  if (step == plan_.steps.size()) return emit(frame, count, pass);
  std::visit([&](const auto& action) { run(action, step, frame, count, pass); },
             plan_.steps[step].action);
}

const Word* Pipeline::evaluate_or_recall(const Expr& expr, Batch rows, Pass& pass) {
  for (ResultCache& cache : lanes_[pass.outlet.worker].results) {
    if (&cache.expr() == &expr) return cache.evaluate(rows, runtime_.context, pass.scratch);
  }
  return evaluate(expr, rows, runtime_.context, pass.scratch);
}

// Under a limit, a row must have no effect and raise no error unless the rows before it fell short.
// So this gives null, to ask for one row at a time, where a whole batch might.
const Word* Pipeline::try_evaluate(const Expr& expr, Frame frame, std::size_t count, Pass& pass) {
  if (!pass.outlet.sink.traits.limited || count == 1) {
    return evaluate_or_recall(expr, {frame, count}, pass);
  }
  if (is_volatile_) return nullptr;
  try {
    return evaluate(expr, {frame, count}, runtime_.context, pass.scratch);
  } catch (const Error&) {
    return nullptr;
  }
}

void Pipeline::advance_singly(std::size_t step, Frame frame, std::size_t count, Pass& pass) {
  const Frame single = pass.scratch.take<const Word*>(plan_.variables);
  const auto for_each_input = [&](const auto& visit) {
    const auto visit_variables = [&](const Expr& expr) {
      std::ranges::for_each(variables_of(expr), visit);
    };
    if (step == plan_.steps.size()) return void(std::ranges::for_each(plan_.head, visit_variables));
    std::ranges::for_each(plan_.steps[step].carried, visit);
    const auto* filter = std::get_if<FilterStep>(&plan_.steps[step].action);
    visit_variables(filter ? filter->condition
                           : std::get<BindStep>(plan_.steps[step].action).value);
  };
  for (std::size_t row = 0; row < count && !pass.outlet.satisfied(); ++row) {
    for_each_input([&](VariableId variable) { single[variable] = frame[variable] + row; });
    advance(step, single, 1, pass);
  }
}

Pipeline::Frame Pipeline::carry(std::size_t step, Frame frame,
                                std::span<const std::uint32_t> chosen, Pass& pass) const {
  const Frame carried = pass.scratch.take<const Word*>(plan_.variables);
  for (const VariableId variable : plan_.steps[step].carried) {
    Word* words = pass.scratch.take(chosen.size());
    pick(frame[variable], chosen, words);
    carried[variable] = words;
  }
  return carried;
}

void Pipeline::keep(std::size_t step, Frame frame, std::size_t count,
                    std::span<const std::uint32_t> chosen, Pass& pass) {
  if (chosen.empty()) return;
  advance(step + 1, chosen.size() == count ? frame : carry(step, frame, chosen, pass),
          chosen.size(), pass);
}

void Pipeline::run(const FilterStep& filter, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass) {
  const Word* holds = try_evaluate(filter.condition, frame, count, pass);
  if (holds == nullptr) return advance_singly(step, frame, count, pass);
  auto* chosen = pass.scratch.take<std::uint32_t>(count);
  std::size_t kept = 0;
  for (std::uint32_t row = 0; row < count; ++row) {
    chosen[kept] = row;
    kept += holds[row] == 1 ? 1 : 0;
  }
  keep(step, frame, count, {chosen, kept}, pass);
}

void Pipeline::run(const BindStep& bind, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass) {
  if (bind.is_speculative) {
    frame[bind.variable] =
        evaluate_or_nulls(bind.value, {frame, count}, runtime_.context, pass.scratch);
    return advance(step + 1, frame, count, pass);
  }
  frame[bind.variable] = try_evaluate(bind.value, frame, count, pass);
  if (frame[bind.variable] == nullptr) return advance_singly(step, frame, count, pass);
  advance(step + 1, frame, count, pass);
}

void Pipeline::run(const DistinctStep& /*distinct*/, std::size_t step, Frame frame,
                   std::size_t count, Pass& pass) {
  constexpr std::size_t least_checked = 8;
  if (count < least_checked && runtime_.options.batch_rows == batch_capacity) {
    return advance(step + 1, frame, count, pass);
  }
  const std::vector<VariableId>& carried = plan_.steps[step].carried;
  const auto** columns = pass.scratch.take<const Word*>(carried.size());
  for (std::size_t c = 0; c < carried.size(); ++c) columns[c] = frame[carried[c]];
  auto* chosen = pass.scratch.take<std::uint32_t>(count);
  DuplicateFilter& filter = lanes_[pass.outlet.worker].filters[filter_of_[step]];
  keep(step, frame, count, {chosen, filter.filter({columns, count}, chosen).value_or(count)}, pass);
}

void Pipeline::run(const TallyStep& tally, std::size_t step, Frame frame, std::size_t count,
                   Pass& pass) {
  for (const Word input : std::span(frame[tally.input], count)) ++pass.tallies[input];
  advance(step + 1, frame, count, pass);
}

// Most candidates for a best value lose, so what they would carry is computed only for the rest.
void Pipeline::emit_screened(Frame frame, std::size_t count, Pass& pass) {
  const Sink& sink = pass.outlet.sink;
  const auto is_late = [&](ColumnId c) { return std::ranges::count(sink.late_columns, c) > 0; };
  const auto** columns = pass.scratch.take<const Word*>(plan_.head.size());
  for (ColumnId c = 0; c < plan_.head.size(); ++c) {
    if (!is_late(c))
      columns[c] = evaluate(plan_.head[c], {frame, count}, runtime_.context, pass.scratch);
  }
  auto* places = pass.scratch.take<std::uint32_t>(count);
  const std::span chosen(places, sink.screen({columns, count}, places, pass.outlet.worker));
  lanes_[pass.outlet.worker].derived += count;
  if (chosen.empty()) return;
  for (ColumnId c = 0; c < plan_.head.size(); ++c) {
    if (is_late(c)) {
      columns[c] = evaluate_chosen(plan_.head[c], frame, chosen, runtime_.context, pass.scratch);
    } else {
      Word* words = pass.scratch.take(chosen.size());
      pick(std::exchange(columns[c], words), chosen, words);
    }
  }
  pass.outlet.put({columns, chosen.size()});
}

void Pipeline::emit(Frame frame, std::size_t count, Pass& pass) {
  if (!pass.outlet.sink.late_columns.empty()) return emit_screened(frame, count, pass);
  const auto** columns = pass.scratch.take<const Word*>(plan_.head.size());
  for (std::size_t c = 0; c < plan_.head.size(); ++c) {
    const Expr& expr = plan_.head[c];
    columns[c] =
        expr.is_variable() ? frame[expr.variable()] : try_evaluate(expr, frame, count, pass);
    if (columns[c] == nullptr) return advance_singly(plan_.steps.size(), frame, count, pass);
  }
  lanes_[pass.outlet.worker].derived += count;
  pass.outlet.put({columns, count});
}

}  // namespace kleene::engine::inline eval
