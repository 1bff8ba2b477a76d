#include "tests/eval/properties/engine_rig.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/rewrite.h"

namespace kleene::engine {

EngineRig::EngineRig(test::Chance& chance, WorkerChoices& workers, const RandomCase& made)
    : runtime(context, workers.pools[chance.below(workers.pools.size())]), program(made.program) {
  EvalOptions& options = runtime.options;
  options.slices = chance.percent(70);
  options.side_by_side = chance.percent(70);
  options.renumbering = chance.percent(80);
  options.ordered_access = chance.percent(80);
  options.sampling = chance.percent(80);
  options.probes = chance.percent(80);
  options.early_expressions = chance.percent(80);
  options.streaming = chance.percent(70);
  options.reorder_joins = chance.percent(80);
  options.batch_rows = chance.pick<std::size_t>({1, 3, 16, batch_capacity});
  options.parallel_rows = chance.pick<std::size_t>({1, 1, 4, options.parallel_rows});
  if (chance.percent(50)) rewrite(program, context);
  for (const auto& [name, rows] : made.tables) {
    tables[name] = std::make_shared<Table>(heap, std::vector<Type>(rows[0].size(), TypeId::int8));
    for (const Tuple& row : rows) tables[name]->append_row(row);
  }
}

TableSource EngineRig::source() const {
  return [this](const Stored& stored) { return tables.at(stored.name); };
}

std::string EngineRig::describe(const StoredTuples& rows) const {
  const EvalOptions& options = runtime.options;
  return fmt::format(
      "threads {}, slices {}, side by side {}, renumbering {}, streaming {}, reordering {}, "
      "ordered access {}, "
      "sampling {}, probes {}, early expressions {}, batch {}, parallel {}\n{}",
      runtime.workers.size(), options.slices, options.side_by_side, options.renumbering,
      options.streaming, options.reorder_joins, options.ordered_access, options.sampling,
      options.probes, options.early_expressions, options.batch_rows, options.parallel_rows,
      describe_case(program, rows));
}

void append_tuples(Batch batch, std::size_t width, Tuples& rows) {
  for (std::size_t r = 0; r < batch.size; ++r) {
    Tuple& row = rows.emplace_back();
    for (std::size_t c = 0; c < width; ++c) row.push_back(batch.columns[c][r]);
  }
}

Tuples sorted_tuples(const Table& table) {
  Tuples rows;
  table.for_each_batch(
      [&](Batch batch, const RowId*) { append_tuples(batch, table.width(), rows); });
  std::ranges::sort(rows);
  return rows;
}

}  // namespace kleene::engine
