#include "database/statements/compiled_query.h"

#include <algorithm>

#include "database/dml/change_applier.h"

namespace kleene::engine::inline database {
namespace {

bool calls_function(const Program& program, bool Properties::* property) {
  const auto is_such_a_call = [&](const Expr& expr) {
    return expr.kind == ExprKind::call && expr.function->properties.*property;
  };
  bool found = false;
  for (const Relation& relation : program.relations) {
    const auto* derived = relation.as<Derived>();
    if (derived == nullptr) continue;
    for (const Rule& rule : derived->rules) {
      for_each_root(rule, [&](const Expr& root) { found |= any_expr(root, is_such_a_call); });
    }
  }
  return found;
}

bool sorts(const Program& program) {
  return std::ranges::any_of(
      program.relations, [](const Relation& relation) { return relation.as<Sort>() != nullptr; });
}

// Sizes only steer the rewrites, so a rough match will do.
bool is_about_as_large(std::size_t now, std::size_t before) {
  constexpr std::size_t factor = 4;
  constexpr std::size_t slack = 256;
  return now <= before * factor + slack && before <= now * factor + slack;
}

}  // namespace

CompiledQuery::CompiledQuery(const syntax::Query& query, const LoweringOptions& options,
                             QueryContext& statement)
    : circumstances_{statement.plan_epoch(), statement.compilation_settings()} {
  LoweredStatement lowered = lower_statement(query, statement, options);
  if (statement.has_read_files()) circumstances_.statement = statement.statement_number();
  for (const Relation& relation : lowered.program.relations) {
    const auto* stored = relation.as<Stored>();
    const ObjectPointer object =
        stored != nullptr ? statement.catalog().find(stored->name) : nullptr;
    if (const auto* table = object != nullptr ? object->as<TableDefinition>() : nullptr) {
      circumstances_.table_sizes.emplace_back(table->rows.get(), table->rows->size());
    }
  }

  // FOR UPDATE must keep other writers out until the transaction ends.
  writes_ = !lowered.changes.empty() || query.locks_rows ||
            calls_function(lowered.program, &Properties::writes);
  reads_catalog_ = calls_function(lowered.program, &Properties::reads_catalog);
  statement.rewrite(lowered.program);
  if (!circumstances_.settings.preserves_round_order && !writes_ && !sorts(lowered.program)) {
    lowered.program.outputs[0].ordered = false;
  }
  program_ = std::make_shared<Program>(std::move(lowered.program));
  parameter_types_ = std::move(lowered.parameters);
  holds_clock_ = lowered.holds_clock;
  lifted_ = std::move(lowered.lifted);
  if (lowered.columns) heading_ = std::make_shared<Heading>(std::move(*lowered.columns));
  command_ = lowered.command.empty() ? "SELECT" : lowered.command;
  if (!lowered.changes.empty()) {
    applier_ = std::make_unique<ChangeApplier>(std::move(lowered.changes), statement);
  }
}

CompiledQuery::~CompiledQuery() = default;

bool CompiledQuery::is_current(QueryContext& statement) const {
  const Circumstances& then = circumstances_;
  return then.epoch == statement.plan_epoch() &&
         then.settings == statement.compilation_settings() &&
         then.statement.value_or(statement.statement_number()) == statement.statement_number() &&
         std::ranges::all_of(then.table_sizes, [](const auto& table) {
           return is_about_as_large(table.first->size(), table.second);
         });
}

bool CompiledQuery::take_literals(std::span<const WrittenLiteral> literals, Context& context) {
  try {
    for (LiftedLiteral& lifted : lifted_) {
      lifted.value = lifted.convert(literals[lifted.place].literal, context);
    }
    return true;
  } catch (const Error&) {
    return false;  // Compiling the statement itself raises the error at its own time and place.
  }
}

// Returns the number for the command tag.
std::size_t CompiledQuery::evaluate(Evaluation& evaluation, QueryContext& statement,
                                    const Destination& destination) {
  if (!lifted_.empty()) {
    std::vector<Word>& parameters = statement.context().parameters;
    parameters.resize(lifted_.back().parameter + 1);
    for (const LiftedLiteral& literal : lifted_) parameters[literal.parameter] = literal.value;
  }
  if (!writes_) statement.take_snapshot(*program_, reads_catalog_);
  if (applier_ == nullptr) {
    std::size_t rows = 0;
    const auto pass_batch = [&](Batch batch) {
      rows += batch.size;
      destination.receive(batch);
    };
    const auto pass_wave = [&](std::span<const Batch> wave) {
      for (const Batch& part : wave) rows += part.size;
      (*destination.receive_wave)(wave);
    };
    destination.receive_wave ? evaluation.stream_waves(0, pass_wave)
                             : evaluation.stream(0, pass_batch, destination.keeps_no_word);
    return rows;
  }
  statement.unshare(applier_->tables());
  // The rows are found on the snapshot, and are shown only once the changes have been accepted.
  const auto returned = heading_ != nullptr ? evaluation.result(0) : nullptr;
  const std::size_t changed = applier_->apply(evaluation);
  statement.maintain_views();
  if (returned != nullptr) {
    returned->for_each_batch([&](Batch rows, const RowId*) { destination.receive(rows); });
  }
  return changed;
}

std::string CompiledQuery::run(QueryContext& statement, Reply& reply) {
  if (heading_ != nullptr && reply.words != nullptr) {
    std::size_t count = 0;
    reply.words->receive(heading_, !writes_ && !reads_catalog_, [&](ReceiveWave receive) {
      count = run(statement, {[&](Batch rows) { receive({&rows, 1}); }, true, receive});
    });
    return command_ + ' ' + std::to_string(count);
  }
  if (heading_ != nullptr) reply.start(heading_);
  const std::size_t count = run(statement, [&](Batch rows) { reply.add(rows); }, true);
  return command_ + ' ' + std::to_string(command_ == "SELECT" ? reply.rows() : count);
}

std::size_t CompiledQuery::run(QueryContext& statement, FunctionRef<void(Batch)> receive,
                               bool keeps_no_word) {
  return run(statement, Destination{receive, keeps_no_word});
}

std::size_t CompiledQuery::run(QueryContext& statement, const Destination& destination) {
  if (!evaluation_)
    evaluation_.emplace(statement.as_query(program_, applier_ == nullptr), statement.runtime(),
                        statement.table_source());
  std::size_t count = 0;
  try {
    count = evaluate(*evaluation_, statement, destination);
  } catch (...) {
    evaluation_.reset();
    throw;
  }
  evaluation_->reset();
  return count;
}

Profile CompiledQuery::profile(QueryContext& statement) {
  Evaluation evaluation(statement.as_query(program_, applier_ == nullptr), statement.runtime(),
                        statement.table_source());
  evaluation.start_profile();
  evaluate(evaluation, statement, {[](Batch) {}, true});
  return evaluation.profile();
}

}  // namespace kleene::engine::inline database
