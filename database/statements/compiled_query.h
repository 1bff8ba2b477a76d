// A query or a data change, lowered and rewritten, with the evaluation that runs it again and
// again.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "database/statements/query_context.h"
#include "database/statements/reply.h"
#include "eval/evaluation.h"
#include "sql/statement.h"

namespace kleene::engine::inline database {

class ChangeApplier;

class CompiledQuery {
 public:
  CompiledQuery(const syntax::Query& query, const LoweringOptions& options,
                QueryContext& statement);
  ~CompiledQuery();

  // False once the schema, the heap, the settings or a table's size has moved on from what it was
  // compiled for, and for a query that read a file in an earlier statement.
  bool is_current(QueryContext& statement) const;

  const Program& program() const { return *program_; }
  const std::vector<Type>& parameter_types() const { return parameter_types_; }
  const std::shared_ptr<const Heading>& heading() const { return heading_; }  // May be null.
  bool writes() const { return writes_; }
  bool holds_clock() const { return holds_clock_; }  // As a constant, from a literal such as 'now'.
  std::span<const LiftedLiteral> lifted() const { return lifted_; }

  // Gives the lifted literals the values of another statement of the same shape. False if one of
  // them does not convert.
  bool take_literals(std::span<const WrittenLiteral> literals, Context& context);

  // The parameters are in the context. Returns the command tag.
  std::string run(QueryContext& statement, Reply& reply);
  // The same, but the rows go to `receive`. Returns how many rows it changed.
  std::size_t run(QueryContext& statement, FunctionRef<void(Batch)> receive,
                  bool keeps_no_word = false);
  // Runs it to measure it, and drops its rows.
  Profile profile(QueryContext& statement);

 private:
  // What it was compiled for.
  struct Circumstances {
    PlanEpoch epoch;
    Settings::Compilation settings;
    std::optional<std::uint64_t> statement;  // The only one in which its files can be found.
    std::vector<std::pair<const Table*, std::size_t>> table_sizes;
  };

  // `receive_wave`, if there is one, takes the place of `receive` for a query that changes nothing.
  struct Destination {
    FunctionRef<void(Batch)> receive;
    bool keeps_no_word = false;
    std::optional<ReceiveWave> receive_wave;
  };

  std::size_t run(QueryContext& statement, const Destination& destination);
  std::size_t evaluate(Evaluation& evaluation, QueryContext& statement,
                       const Destination& destination);

  Circumstances circumstances_;
  std::shared_ptr<const Program> program_;
  std::vector<Type> parameter_types_;
  std::vector<LiftedLiteral> lifted_;
  std::shared_ptr<const Heading> heading_;
  std::string command_;
  bool writes_ = false;
  bool reads_catalog_ = false;
  bool holds_clock_ = false;
  std::unique_ptr<ChangeApplier> applier_;  // Null if it changes no table.
  std::optional<Evaluation> evaluation_;
};

}  // namespace kleene::engine::inline database
