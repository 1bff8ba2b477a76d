#include "database/dml/statement_edits.h"

#include <algorithm>
#include <array>
#include <utility>

#include "database/transaction/statement_context.h"
#include "values/cast.h"

namespace kleene::engine::inline database {
namespace {

KeyAction action_on(const Reference& reference, bool updates) {
  return updates ? reference.key->rules.on_update : reference.key->rules.on_delete;
}

}  // namespace

StatementEdits::OpenTable& StatementEdits::open(const ObjectPointer& table) {
  TableEditor& editor = editors_.try_emplace(table->id, table, statement_).first->second;
  const auto found = std::ranges::find(open_, &editor, &OpenTable::editor);
  if (found != open_.end()) return *found;
  editor.begin();
  return open_.emplace_back(OpenTable{&editor});
}

TableEditor& StatementEdits::edit(const ObjectPointer& table) { return *open(table).editor; }

void StatementEdits::insert(const ObjectPointer& table, Batch rows, bool is_copy) {
  if (table->as<TableDefinition>()->is_partitioned()) {
    // Its own bounds and constraints are its partitions' too.
    PartitionRouter& router = routers_.try_emplace(table->id, table, statement_).first->second;
    return router.route(rows, [&](const ObjectPointer& partition, Batch its_rows) {
      insert(partition, its_rows, is_copy);
    });
  }
  OpenTable& opened = open(table);
  if (!std::exchange(opened.has_inserted, true)) {
    refuse_row_firing(*table, {.events = on_insert, .is_copy = is_copy}, statement_);
  }
  opened.editor->append(rows);
}

void StatementEdits::finish() {
  do {
    for (const OpenTable& table : open_) table.editor->check_unique_keys();
  } while (cascade_once());
  for (const OpenTable& table : open_) {
    if (checks_references(table.editor->table(), statement_)) check_lost_parents(*table.editor);
  }
  for (const OpenTable& table : open_) {
    if (checks_references(table.editor->table(), statement_)) table.editor->check_parents();
  }
}

void StatementEdits::for_each_loss(const Reference& reference,
                                   std::span<const Departure> departures, bool updates,
                                   FunctionRef<void(RowIds, RowIds)> visit) {
  std::array<RowId, batch_capacity> rows;
  std::array<RowId, batch_capacity> successors;
  for (std::size_t next = 0; next < departures.size();) {
    std::size_t count = 0;
    for (; next < departures.size() && count < batch_capacity; ++next) {
      const Departure departure = departures[next];
      if (departure.is_update() != updates) continue;
      if (updates && !departure.changes(reference.parent_key())) continue;
      rows[count] = departure.row;
      successors[count++] = departure.successor;
    }
    if (count > 0) visit({rows.data(), count}, {successors.data(), count});
  }
}

// Acts on the departures so far, which may cause others. Says whether there were any.
bool StatementEdits::cascade_once() {
  bool acted = false;
  for (std::size_t i = 0; i < open_.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    const TableEditor& parent = *open_[i].editor;
    const std::size_t last = parent.departures().size();
    const std::size_t first = std::exchange(open_[i].cascaded, last);
    if (first == last || !checks_references(parent.table(), statement_)) continue;
    statement_.context().check_interrupt();
    acted = true;
    for (const Reference& reference : parent.children()) {
      for (const bool updates : {false, true}) cascade(reference, parent, first, last, updates);
    }
  }
  return acted;
}

// Finds all the children before changing one, so that none follows two parents that swap keys.
void StatementEdits::cascade(const Reference& reference, const TableEditor& parent,
                             std::size_t first, std::size_t last, bool updates) {
  const KeyAction action = action_on(reference, updates);
  if (action == KeyAction::no_action || action == KeyAction::restrict) return;
  Buffer<Orphan> orphans(statement_.heap().memory());
  for_each_loss(reference, {parent.departures().data() + first, last - first}, updates,
                [&](RowIds rows, RowIds successors) {
                  reference.for_each_child(
                      rows, statement_.runtime(),
                      [&](RowId row, std::size_t i) { orphans.push_back({row, successors[i]}); });
                });
  if (orphans.empty()) return;
  const std::vector<std::string> assigned = reference.child->column_names(reference.key->columns);
  const Occasion occasion{action == KeyAction::cascade && !updates ? on_delete : on_update,
                          assigned};
  refuse_statement_firing(*reference.child, occasion, statement_);
  refuse_row_firing(*reference.child, occasion, statement_);
  // Rows that passed through the same key, one after another, have found the same children.
  std::ranges::sort(orphans, {}, &Orphan::row);
  orphans.resize(std::ranges::unique(orphans, {}, &Orphan::row).begin() - orphans.begin());
  if (action == KeyAction::cascade && !updates) {
    TableEditor& child = edit(reference.child);
    for (const Orphan& orphan : orphans) child.remove({orphan.row});
    return;
  }
  for (std::size_t done = 0; done < orphans.size(); done += batch_capacity) {
    repoint(reference, action,
            {orphans.data() + done, std::min(batch_capacity, orphans.size() - done)});
  }
}

// Gives a batch of children their parent's new key, NULLs or defaults.
void StatementEdits::repoint(const Reference& reference, KeyAction action,
                             std::span<const Orphan> orphans) {
  TableEditor& child = edit(reference.child);
  const Table& rows = reference.child->rows();
  const Table& parents = reference.parent->rows();
  Scratch& scratch = statement_.runtime().scratch(0);
  const Scratch::Scope scope(scratch);
  RowId* ids = scratch.take<RowId>(orphans.size());
  std::ranges::transform(orphans, ids, &Orphan::row);
  const Batch old_rows = gather_rows(rows, {ids, orphans.size()}, scratch);

  std::vector<const Word*> columns(old_rows.columns, old_rows.columns + rows.width());
  for (std::size_t k = 0; k < reference.key->columns.size(); ++k) {
    const std::uint32_t column = reference.key->columns[k];
    const std::uint32_t parent_column = reference.key->parent_columns[k];
    const Type& from = parents.types()[parent_column];
    const Type& to = rows.types()[column];
    const Cast cast = *find_cast(from, to, CastContext::assignment);
    Word* values = scratch.take(orphans.size());
    std::ranges::transform(orphans, values, [&](const Orphan& orphan) {
      if (action != KeyAction::cascade) return null_word;
      return cast_value(statement_.context(), cast, from, to,
                        parents.at(orphan.new_parent, parent_column));
    });
    columns[column] = action == KeyAction::set_default ? nullptr : values;
  }
  child.rules().complete(columns.data(), orphans.size(), statement_.runtime());
  const Word* fits =
      child.rules().fit_bounds({columns.data(), orphans.size()}, statement_.runtime());
  if (fits != nullptr && std::count(fits, fits + orphans.size(), 0) > 0) {
    throw unsupported("moving a row out of its partition by foreign key " + reference.key->name);
  }
  RowId successor = rows.end();
  child.append({columns.data(), orphans.size()});
  for (const Orphan& orphan : orphans) child.remove({orphan.row, successor++});
}

void StatementEdits::check_lost_parents(const TableEditor& parent) const {
  for (const Reference& reference : parent.children()) {
    for (const bool updates : {false, true}) {
      const KeyAction action = action_on(reference, updates);
      if (action != KeyAction::restrict &&
          (action != KeyAction::no_action || reference.key->rules.deferred)) {
        continue;
      }
      for_each_loss(reference, parent.departures(), updates, [&](RowIds rows, RowIds) {
        reference.check_lost_parents(rows, action, statement_.runtime());
      });
    }
  }
}

}  // namespace kleene::engine::inline database
