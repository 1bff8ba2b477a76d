#include "database/dml/change_applier.h"

#include <utility>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

ChangeApplier::ChangeApplier(std::vector<LoweredChange> changes, StatementContext& statement)
    : statement_(statement), changes_(std::move(changes)), edits_(statement) {
  for (const LoweredChange& change : changes_) {
    const bool routes = change.table->as<TableDefinition>()->is_partitioned();
    for (const ObjectPointer& table :
         routes ? statement.catalog().family(change.table) : std::vector{change.table}) {
      tables_.push_back(&table->rows());
    }
  }
}

std::size_t ChangeApplier::apply(Evaluation& evaluation) {
  std::vector<std::shared_ptr<const Table>> derived;
  derived.reserve(changes_.size());
  for (const LoweredChange& change : changes_) derived.push_back(evaluation.result(change.output));

  edits_.restart();
  std::size_t affected = 0;
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    if (const ObjectPointer& named = changes_[i].named) {
      refuse_statement_firing(*named, {changes_[i].events, changes_[i].assigned}, statement_);
    }
    TableEditor& editor = edits_.edit(changes_[i].table);
    derived[i]->for_each_batch([&](Batch rows, const RowId*) {
      statement_.context().check_interrupt();
      const std::size_t count = apply_batch(changes_[i], rows, editor);
      if (changes_[i].is_main) affected += count;
    });
  }
  for (const LoweredChange& change : changes_) {
    if (!change.arbiter.empty()) edits_.edit(change.table).check_unique_keys(change.arbiter);
  }
  edits_.finish();
  return affected;
}

std::size_t ChangeApplier::apply_batch(const LoweredChange& change, Batch rows,
                                       TableEditor& editor) {
  if (change.only_checks) {
    refuse_row_firing(*change.table, {on_insert}, statement_);
    editor.rules().check(rows, statement_.runtime());
    return 0;
  }
  if (!change.row_id) {
    edits_.insert(change.table, rows);
    return rows.size;
  }
  const Table& table = change.table->rows();
  Scratch& scratch = statement_.runtime().scratch(0);
  const Scratch::Scope scope(scratch);
  // An update through a parent may move a row to another partition.
  const bool may_move = change.has_new_row && change.named != change.table;
  const Word* stays = may_move ? editor.rules().fit_bounds(rows, statement_.runtime()) : nullptr;
  auto* appended = scratch.take<std::uint32_t>(rows.size);
  std::vector<std::uint32_t> moved;
  std::uint32_t count = 0;
  std::size_t affected = 0;
  Events events = 0;
  for (std::uint32_t i = 0; i < rows.size; ++i) {
    const bool moves = stays != nullptr && stays[i] == 0;
    const bool appends =
        change.has_new_row && !moves && !(change.deletes && rows.columns[*change.deletes][i]);
    if (const Word id = rows.columns[*change.row_id][i]; id != null_word) {
      const auto row = static_cast<RowId>(id);
      if (!table.is_live(row)) {
        if (!change.once_only.empty()) throw reached_row_twice(change.once_only);
        continue;
      }
      editor.remove({row, appends ? table.end() + count : Departure::deleted});
      events |= (appends || moves ? on_update : 0) | (appends ? 0 : on_delete);
    } else {
      events |= on_insert;
    }
    if (appends) appended[count++] = i;
    if (moves) moved.push_back(i);
    ++affected;
  }
  const CatalogObject& own = *change.table;
  refuse_row_firing(own, {events, change.assigned}, statement_);
  if (count > 0)
    editor.append(count == rows.size ? rows : rows_for(own, own, rows, {appended, count}, scratch));
  if (!moved.empty())
    edits_.insert(change.named, rows_for(*change.named, own, rows, moved, scratch));
  return affected;
}

}  // namespace kleene::engine::inline database
