#include "database/transaction/journal.h"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

#include <fmt/core.h>

namespace kleene::engine::inline database {
namespace {

// Ids are never reused within a transaction, so a row that was both added and removed is no change.
void cancel_out(TableChange& change) {
  std::sort(change.removed.begin(), change.removed.end());
  if (change.added.empty()) return;
  erase_rows(change.removed, [first = change.added[0]](RowId row) { return row >= first; });
  erase_rows(change.added, [&](RowId row) { return !change.table->is_live(row); });
}

}  // namespace

RowChanges::RowChanges(ObjectPointer object, Memory& memory)
    : object_(std::move(object)),
      table_(object_->as<TableDefinition>()->rows.get()),
      first_added_(table_->end()),
      removed_(memory) {}

void RowChanges::remove(RowId row) {
  removed_.reserve(removed_.size() + 1);
  table_->remove(row);
  removed_.push_back(row);
}

void Journal::require_writable(const CatalogObject& object) const {
  if (!read_only_ || object.temporary) return;
  throw Error(sqlstate::read_only_sql_transaction,
              fmt::format("cannot change {} \"{}\" in a read-only database",
                          kind_name(object.kind()), object.name));
}

void Journal::replace(ObjectId id, ObjectPointer object) {
  auto& entry = std::get<Replacement>(entries_.emplace_back(Replacement{id, catalog_.find(id)}));
  ++replacements_;
  catalog_.replace(entry.id, std::move(object));
}

void Journal::put(ObjectPointer object) {
  require_writable(*object);
  const ObjectId id = object->id;
  replace(id, std::move(object));
}

void Journal::drop(ObjectId id) {
  assert(catalog_.find(id) != nullptr);
  require_writable(*catalog_.find(id));
  replace(id, nullptr);
}

RowChanges& Journal::change(const ObjectPointer& table, const Context& context) {
  assert(table->kind() == ObjectKind::table);
  require_writable(*table);
  const std::shared_ptr<Table>& rows = table->as<TableDefinition>()->rows;
  TableHistory& history = histories_[rows.get()];
  history.table = rows;
  rows->begin_changes(context);
  std::vector<Mark>& entries = history.entries;
  if (entries.empty() || entries.back() < sealed_) {
    entries_.emplace_back(RowChanges(table, memory_));
    entries.push_back(entries_.size() - 1);
  }
  return rows_at(entries.back());
}

void Journal::advance(const CatalogObject& sequence) {
  require_writable(sequence);
  advanced_.insert(sequence.id);
}

Journal::Mark Journal::seal() noexcept {
  for (; sealed_ < entries_.size(); ++sealed_) {
    if (auto* rows = std::get_if<RowChanges>(&entries_[sealed_])) {
      rows->end_added_ = rows->table_->end();
    }
  }
  return sealed_;
}

std::vector<ObjectChange> Journal::changed_objects(Mark since) const {
  std::map<ObjectId, ObjectPointer> first;
  for (Mark i = since; i < sealed_; ++i) {
    if (const auto* entry = std::get_if<Replacement>(&entries_[i])) {
      first.emplace(entry->id, entry->other);
    }
  }
  std::vector<ObjectChange> changes;
  for (auto& [id, before] : first) {
    ObjectPointer after = catalog_.find(id);
    if (before != after) changes.push_back({std::move(before), std::move(after)});
  }
  return changes;
}

std::vector<ChangedRows> Journal::changed_rows(Mark since) const {
  assert(since <= sealed_);
  std::map<std::pair<ObjectId, const Table*>, TableChange> by_table;
  for (Mark i = since; i < sealed_; ++i) {
    const auto* entry = std::get_if<RowChanges>(&entries_[i]);
    if (entry == nullptr) continue;
    TableChange& change =
        by_table.try_emplace({entry->object_->id, entry->table_}, *entry->table_).first->second;
    change.removed.append(entry->removed_);
    RowId* added = change.added.extend(entry->end_added_ - entry->first_added_);
    std::iota(added, change.added.end(), entry->first_added_);
  }
  std::vector<ChangedRows> changes;
  for (auto& [key, change] : by_table) {
    cancel_out(change);
    if (change.added.empty() && change.removed.empty()) continue;
    changes.push_back({key.first, std::move(change)});
  }
  return changes;
}

std::vector<Table*> Journal::tables_changed_since(Mark since) const {
  std::vector<Table*> tables;
  for (const auto& [address, history] : histories_) {
    if (!history.entries.empty() && history.entries.back() >= since)
      tables.push_back(history.table.get());
  }
  return tables;
}

std::vector<ObjectId> Journal::touched(Mark since) const {
  std::vector<ObjectId> ids;
  for (Mark i = since; i < sealed_; ++i) {
    const auto* rows = std::get_if<RowChanges>(&entries_[i]);
    ids.push_back(rows != nullptr ? rows->object_->id : std::get<Replacement>(entries_[i]).id);
  }
  return ids;
}

void Journal::undo(Mark since) {
  assert(since <= sealed_ && sealed_ == entries_.size());
  for (Mark i = sealed_; i-- > since;) {
    if (auto* rows = std::get_if<RowChanges>(&entries_[i])) {
      rows->table_->unshare(nullptr);
      for (const RowId row : rows->removed_) rows->table_->restore(row);
      for (RowId row = rows->first_added_; row < rows->end_added_; ++row) rows->table_->remove(row);
    } else {
      auto& entry = std::get<Replacement>(entries_[i]);
      entry.other = catalog_.replace(entry.id, entry.other);
    }
  }
}

void Journal::redo() {
  assert(sealed_ == entries_.size());
  for (auto& any_entry : entries_) {
    if (auto* rows = std::get_if<RowChanges>(&any_entry)) {
      rows->table_->unshare(nullptr);
      for (RowId row = rows->first_added_; row < rows->end_added_; ++row) {
        rows->table_->restore(row);
      }
      for (const RowId row : rows->removed_) rows->table_->remove(row);
    } else {
      auto& entry = std::get<Replacement>(any_entry);
      entry.other = catalog_.replace(entry.id, entry.other);
    }
  }
}

void Journal::discard(Mark since) {
  assert(since <= entries_.size());
  const std::size_t replacements = replacements_;
  for (sealed_ = since; entries_.size() > since; entries_.pop_back()) {
    const auto* rows = std::get_if<RowChanges>(&entries_.back());
    replacements_ -= rows == nullptr ? 1 : 0;
    if (rows == nullptr) continue;
    for (RowId row = rows->first_added_; row < rows->end_added_; ++row) rows->table_->forget(row);
    std::vector<Mark>& entries = histories_.at(rows->table_).entries;
    if (!entries.empty() && entries.back() == entries_.size() - 1) entries.pop_back();
  }
  if (replacements == replacements_) return;
  std::erase_if(histories_, [](const auto& entry) { return entry.second.table.use_count() == 1; });
}

void Journal::shed(Mark savepoint, Mark since) {
  assert(savepoint <= sealed_);
  for (Mark i = std::max(savepoint, since); i < sealed_; ++i) {
    const auto* entry = std::get_if<RowChanges>(&entries_[i]);
    if (entry == nullptr || entry->removed_.empty()) continue;
    Table& table = *entry->table_;
    if (table.is_shared()) continue;  // It can wait for the end of the transaction.
    TableHistory& history = histories_.find(&table)->second;
    const RowId first = rows_at(*std::ranges::lower_bound(history.entries, savepoint)).first_added_;
    for (const RowId row : entry->removed_) {
      if (row < first || table.is_forgotten(row)) continue;
      table.forget(row);
      ++history.forgotten;
    }
    if (history.forgotten >= 64 && history.forgotten * 8 > table.end()) merge(history, savepoint);
  }
}

// Makes the first of a table's entries after `savepoint` stand for them all, and closes the gaps
// among the rows that they added.
void Journal::merge(TableHistory& history, Mark savepoint) {
  history.forgotten = 0;
  const auto first = std::ranges::lower_bound(history.entries, savepoint);
  RowChanges& merged = rows_at(*first);
  const auto is_new = [&](RowId row) { return row >= merged.first_added_; };
  std::size_t older = 0;
  for (const Mark entry : std::span(first, history.entries.end())) {
    const Buffer<RowId>& removed = rows_at(entry).removed_;
    older += removed.size() - std::ranges::count_if(removed, is_new);
  }
  try {
    merged.removed_.reserve(older);
  } catch (const std::exception&) {
    return;  // The entries are right as they are.
  }
  erase_rows(merged.removed_, is_new);
  for (const Mark entry : std::span(first + 1, history.entries.end())) {
    RowChanges& later = rows_at(entry);
    erase_rows(later.removed_, is_new);
    merged.removed_.append(later.removed_);
    later.removed_.release();
    later.end_added_ = later.first_added_;
  }
  history.entries.erase(first + 1, history.entries.end());
  merged.table_->compact_from(merged.first_added_);
  merged.end_added_ = merged.table_->end();
}

void Journal::settle(bool committed) {
  entries_.clear();
  sealed_ = replacements_ = 0;
  if (committed) advanced_.clear();
  for (const auto& [address, history] : std::exchange(histories_, {})) {
    history.table->end_changes();
    const bool was_dropped = history.table.use_count() == 1;
    if (!was_dropped && !history.table->is_shared()) history.table->settle();
  }
}

void Journal::mark(MarkValue mark) const {
  for (const auto& any_entry : entries_) {
    const auto* entry = std::get_if<Replacement>(&any_entry);
    if (entry == nullptr || entry->other == nullptr) continue;
    if (const auto* table = entry->other->as<TableDefinition>()) table->rows->mark(mark);
  }
}

}  // namespace kleene::engine::inline database
