#include "eval/views/view.h"

#include <fmt/core.h>

#include <algorithm>
#include "eval/views/proof.h"
#include "eval/views/view_state.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

void require_immutable(const Function* function) {
  if (function == nullptr || function->volatility == Volatility::immutable) return;
  const char* why = function->volatility == Volatility::stable ? "reads the clock" : "is volatile";
  throw lack_error(fmt::format("a materialized view cannot call {}, which {}", function->name, why))
      .with_hint("A materialized view is always current, so it must depend on its tables alone.");
}

ViewRules checked_for_view(ViewRules rules) {
  require_immutable_calls(rules.maintained);
  return rules;
}

// Runs `work`, and puts the view's name on any error.
void naming_view(const std::string& name, FunctionRef<void()> work) {
  try {
    work();
  } catch (Error& error) {
    if (error.message.find(" (in view \"") == std::string::npos) {
      error.message += fmt::format(" (in view \"{}\")", name);
    }
    throw;
  }
}

}  // namespace

void require_immutable_calls(const Program& program) {
  const auto check = [](const Expr& root) {
    for_each_expr(root, [](const Expr& expr) { require_immutable(expr.function); });
  };
  for (const Relation& relation : program.relations) {
    if (const auto* sort = relation.as<Sort>()) {
      if (sort->limit) check(*sort->limit);
      if (sort->offset) check(*sort->offset);
    }
    const auto* derived = relation.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      for_each_root(derived->rules[r], check);
      for (const Generator& generator : derived->rules[r].generators) {
        for (const GeneratorCall& call : generator.calls) require_immutable(call.function);
      }
    }
  }
}

View::View(std::string name, ViewRules rules, Heap& heap, TableSource tables)
    : state_(std::make_unique<State>(std::move(name), checked_for_view(std::move(rules)), heap,
                                     std::move(tables))) {}

View::~View() = default;

const Program& View::program() const { return state_->data.program; }

std::shared_ptr<const Table> View::table(std::size_t output, Runtime& runtime) {
  const std::lock_guard lock(state_->mutex);
  naming_view(state_->name, [&] { state_->ensure_built(runtime); });
  return state_->data.relations[program().outputs[output].relation].table;
}

bool View::is_built() const {
  const std::lock_guard lock(state_->mutex);
  return state_->is_built;
}

std::vector<Table*> View::output_tables() {
  std::vector<Table*> tables;
  for (const Output& output : program().outputs)
    tables.push_back(state_->data.relations[output.relation].owned);
  return tables;
}

bool View::remembers_commit() const {
  const auto remembers = [&](const Output& output) {
    return state_->data.relations[output.relation].table->remembers_start();
  };
  return state_->is_built && !state_->was_rebuilt &&
         std::ranges::all_of(program().outputs, remembers);
}

void View::end_transaction() {
  state_->was_rebuilt = false;
  for (const Output& output : program().outputs) {
    state_->data.relations[output.relation].owned->end_changes();
  }
}

void View::invalidate() { state_->is_built = false; }

void View::redefine(ViewRules rules) {
  state_ = state_->successor(checked_for_view(std::move(rules)));
}

void View::watch(std::size_t output, bool watched, Runtime& runtime) {
  if (!watched) return state_->feeds[output].reset();
  const std::shared_ptr<const Table> rows = table(output, runtime);
  if (!state_->feeds[output]) state_->feeds[output].emplace(*rows, runtime.memory());
}

NetChange View::take_change(std::size_t output, Runtime& runtime) {
  const std::shared_ptr<const Table> rows = table(output, runtime);
  std::optional<OutputFeed>& feed = state_->feeds[output];
  return feed ? feed->take() : OutputFeed(*rows, runtime.memory()).take();
}

std::optional<Proof> View::why(std::size_t output, std::span<const Word> row, Runtime& runtime) {
  table(output, runtime);
  const std::lock_guard lock(state_->mutex);
  state_->is_bare() ? state_->make_evaluator(runtime) : state_->adopt(runtime);
  state_->data.refresh_evaluator();
  std::optional<Proof> proof =
      prove(state_->data, program().outputs[output].relation, row, state_->is_bare());
  state_->data.evaluator->forget_all();
  return proof;
}

void View::mark(MarkValue mark) const { state_->mark(mark); }

void maintain_views(std::span<View* const> views, std::span<const TableChange> changes,
                    Runtime& runtime) {
  Changes known;
  for (const TableChange& change : changes) known.listed.emplace(change.table, &change);
  std::exception_ptr failure;
  for (View* view : views) {
    View::State& state = *view->state_;
    if (!state.is_affected(known)) continue;
    try {
      if (!failure) naming_view(state.name, [&] { state.follow(known, runtime); });
    } catch (...) {
      failure = std::current_exception();
    }
    if (failure) state.abandon(known);
  }
  for (View* view : views) view->state_->settle();
  runtime.release_waves();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace kleene::engine::inline eval
