#include "database/dml/table_editor.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

bool Departure::changes(KeyColumns key) const {
  return std::ranges::any_of(key.columns, [&](std::uint32_t column) {
    return key.table.at(row, column) != key.table.at(successor, column);
  });
}

TableEditor::TableEditor(ObjectPointer table, StatementContext& statement)
    : table_(std::move(table)),
      statement_(statement),
      rules_(*table_, statement),
      parents_(references_from(statement.catalog(), table_)),
      children_(references_to(statement.catalog(), table_)),
      departures_(statement.heap().memory()) {
  keeps_departures_ = !children_.empty();
  for (const Reference& reference : parents_) keeps_departures_ |= !reference.key->validated;
  Binder binder(statement);
  for (const IndexDefinition& index : table_->as<TableDefinition>()->indexes) {
    if (index.is_unique()) unique_keys_.emplace_back(binder, *table_, index);
  }
}

void TableEditor::begin() {
  changes_ = &statement_.journal().change(table_, statement_.context());
  first_added_ = first_unchecked_ = table_->rows().end();
  departures_.release();
}

void TableEditor::remove(Departure departure) {
  if (keeps_departures_) departures_.push_back(departure);
  changes_->remove(departure.row);
}

void TableEditor::append(Batch rows) {
  if (rules_.has_checks()) rules_.check(rows, statement_.runtime());
  changes_->table().append(rows);
}

void TableEditor::append(std::span<const RowBuffer> buffers) {
  if (rules_.has_checks()) {
    for (const RowBuffer& buffer : buffers) {
      buffer.for_each_batch([&](Batch rows) { rules_.check(rows, statement_.runtime()); });
    }
  }
  changes_->table().append(buffers, statement_.runtime().workers);
}

void TableEditor::check_unique_keys(std::string_view arbiter) {
  Runtime& runtime = statement_.runtime();
  for (const UniqueKey& key : unique_keys_) {
    const auto duplicate = key.find_duplicate(first_unchecked_, runtime);
    if (!duplicate) continue;
    if (key.name() == arbiter && duplicate->earlier >= first_added_) {
      throw reached_row_twice("ON CONFLICT DO UPDATE");
    }
    throw Error(sqlstate::unique_violation,
                fmt::format("duplicate key value violates unique constraint \"{}\"", key.name()))
        .with_detail(fmt::format("Key {} already exists.", key.describe(duplicate->row, runtime)));
  }
  first_unchecked_ = table_->rows().end();
}

void TableEditor::check_parents() const {
  for (const Reference& reference : parents_) {
    if (reference.key->rules.deferred) continue;
    if (!reference.key->validated) {
      check_unvalidated(reference);
      continue;
    }
    for_each_live_batch(table_->rows(), first_added_, statement_.context(),
                        [&](RowIds rows) { reference.check_children(rows, statement_.runtime()); });
  }
}

// A row that was there before a NOT VALID key may be updated, so long as it keeps its key.
void TableEditor::check_unvalidated(const Reference& reference) const {
  std::vector<bool> is_excused(table_->rows().end() - first_added_);
  for (const Departure departure : departures_) {
    if (departure.is_update() && !departure.changes(reference.child_key())) {
      is_excused[departure.successor - first_added_] = true;
    }
  }
  for_each_live_batch(table_->rows(), first_added_, statement_.context(), [&](RowIds rows) {
    std::vector<RowId> checked(rows.begin(), rows.end());
    std::erase_if(checked, [&](RowId row) { return is_excused[row - first_added_]; });
    reference.check_children(checked, statement_.runtime());
  });
}

Error reached_row_twice(std::string_view command) {
  return Error(sqlstate::cardinality_violation,
               fmt::format("{} command cannot affect row a second time", command))
      .with_hint("Make sure that no two source rows have the same key.");
}

}  // namespace kleene::engine::inline database
