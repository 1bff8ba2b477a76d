#include "database/dml/partition_router.h"

#include <fmt/core.h>

#include <numeric>
#include <utility>

#include "database/dml/row_batches.h"
#include "sql/bind/queries/stored_rows.h"
#include "sql/change/partitions.h"
#include "sql/change/row_expressions.h"

namespace kleene::engine::inline database {

PartitionRouter::PartitionRouter(ObjectPointer table, StatementContext& statement)
    : table_(std::move(table)), statement_(statement) {
  tables_holding(statement.catalog(), table_, false);  // Refuses a foreign partition.
  for (const ObjectPointer& partition : statement.catalog().children(*table_)) {
    const std::optional<std::string> condition =
        partition_condition(statement.catalog(), *partition);
    if (!condition) {
      is_hashed_ = true;
      routes_.push_back({partition, boolean_expr(true)});
      return;
    }
    Binder binder(statement);
    routes_.push_back({partition, bind_row_condition(binder, *table_, *condition)});
  }
}

// A dump copies rows through the parent where their hashes would differ in another database.
void PartitionRouter::require_dump() {
  if (!statement_.is_restoring()) {
    throw unsupported("choosing a partition by HASH")
        .with_hint("Add the rows to the partitions themselves.");
  }
  if (std::exchange(has_warned_, true)) return;
  statement_.warn(
      fmt::format("the rows for {} all go to {}: Kleene cannot choose a partition by HASH",
                  table_->described(), routes_[0].partition->sql()));
}

void PartitionRouter::route(Batch rows, FunctionRef<void(const ObjectPointer&, Batch)> receive) {
  if (is_hashed_) require_dump();
  Scratch& scratch = statement_.runtime().scratch(0);
  std::vector<std::uint32_t> waiting(rows.size);
  std::iota(waiting.begin(), waiting.end(), 0);
  for (auto route = routes_.begin(); route != routes_.end() && !waiting.empty(); ++route) {
    const Scratch::Scope scope(scratch);
    const Word* fits =
        evaluate_chosen(route->condition, rows.columns, waiting, statement_.context(), scratch);
    std::vector<std::uint32_t> chosen;
    std::size_t left = 0;
    for (const std::uint32_t row : waiting) {
      *fits++ == 1 ? chosen.push_back(row) : void(waiting[left++] = row);
    }
    waiting.resize(left);
    if (!chosen.empty())
      receive(route->partition, rows_for(*route->partition, *table_, rows, chosen, scratch));
  }
  if (waiting.empty()) return;
  throw Error(sqlstate::check_violation,
              fmt::format("no partition of relation \"{}\" found for row", table_->name))
      .with_detail(
          fmt::format("Failing row contains ({}).",
                      values_text(statement_.heap(), table_->types(), rows, waiting.front())));
}

Batch rows_for(const CatalogObject& to, const CatalogObject& from, Batch rows,
               std::span<const std::uint32_t> chosen, Scratch& scratch) {
  Word** columns = scratch.take<Word*>(to.columns.size());
  for (std::size_t c = 0; c < to.columns.size(); ++c) {
    const Word* source = rows.columns[&to == &from ? c : *from.find_column(to.columns[c].name)];
    columns[c] = scratch.take(chosen.size());
    for (std::size_t i = 0; i < chosen.size(); ++i) columns[c][i] = source[chosen[i]];
  }
  return {columns, chosen.size()};
}

}  // namespace kleene::engine::inline database
