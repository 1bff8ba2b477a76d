#include "database/dml/change_applier.h"

#include <utility>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {
namespace {

Batch select_rows(Batch rows, std::size_t width, std::span<const std::uint32_t> places,
                  Scratch& scratch) {
  if (places.size() == rows.size) return rows;
  Word** columns = scratch.take<Word*>(width);
  for (std::size_t column = 0; column < width; ++column) {
    columns[column] = scratch.take(places.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
      columns[column][i] = rows.columns[column][places[i]];
    }
  }
  return {columns, places.size()};
}

}  // namespace

ChangeApplier::ChangeApplier(std::vector<LoweredChange> changes, StatementContext& statement)
    : statement_(statement), changes_(std::move(changes)), edits_(statement) {
  for (const LoweredChange& change : changes_) {
    tables_.push_back(change.table->as<TableDefinition>()->rows.get());
  }
}

std::size_t ChangeApplier::apply(Evaluation& evaluation) {
  std::vector<std::shared_ptr<const Table>> derived;
  derived.reserve(changes_.size());
  for (const LoweredChange& change : changes_) derived.push_back(evaluation.result(change.output));

  edits_.restart();
  std::size_t affected = 0;
  for (std::size_t i = 0; i < changes_.size(); ++i) {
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
    editor.rules().check(rows, statement_.runtime());
    return 0;
  }
  if (!change.row_id) {
    editor.append(rows);
    return rows.size;
  }
  const Table& table = change.table->rows();
  Scratch& scratch = statement_.runtime().scratch(0);
  const Scratch::Scope scope(scratch);
  auto* appended = scratch.take<std::uint32_t>(rows.size);
  std::uint32_t count = 0;
  std::size_t affected = 0;
  for (std::uint32_t i = 0; i < rows.size; ++i) {
    const bool appends =
        change.has_new_row && !(change.deletes && rows.columns[*change.deletes][i]);
    if (const Word id = rows.columns[*change.row_id][i]; id != null_word) {
      const auto row = static_cast<RowId>(id);
      if (!table.is_live(row)) {
        if (!change.once_only.empty()) throw reached_row_twice(change.once_only);
        continue;
      }
      editor.remove({row, appends ? table.end() + count : Departure::deleted});
    }
    if (appends) appended[count++] = i;
    ++affected;
  }
  if (count > 0) editor.append(select_rows(rows, table.width(), {appended, count}, scratch));
  return affected;
}

}  // namespace kleene::engine::inline database
