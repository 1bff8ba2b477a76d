#include "api/instance/journal.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace kleene::engine {
namespace {

// Ids are never reused within a transaction, so a row that was both added and removed is no change.
void cancel_out(TableChange& change) {
  std::sort(change.removed.begin(), change.removed.end());
  if (change.added.empty()) return;
  change.removed.erase(
      std::lower_bound(change.removed.begin(), change.removed.end(), change.added.front()),
      change.removed.end());
  std::erase_if(change.added, [&](RowId row) { return !change.table->is_live(row); });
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
  catalog_.replace(entry.id, std::move(object));
}

void Journal::put(ObjectPointer object) {
  require_writable(*object);
  const ObjectId id = object->id;
  replace(id, std::move(object));
}

void Journal::drop(ObjectId id) {
  require_writable(*catalog_.find(id));
  replace(id, nullptr);
}

RowChanges& Journal::change(const ObjectPointer& table) {
  require_writable(*table);
  const Table* rows = table->as<TableDefinition>()->rows.get();
  for (Mark i = sealed_; i < entries_.size(); ++i) {
    auto* open = std::get_if<RowChanges>(&entries_[i]);
    if (open != nullptr && open->table_ == rows) return *open;
  }
  return std::get<RowChanges>(entries_.emplace_back(RowChanges(table, memory_)));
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
  std::map<std::pair<ObjectId, const Table*>, TableChange> by_table;
  for (Mark i = since; i < sealed_; ++i) {
    const auto* entry = std::get_if<RowChanges>(&entries_[i]);
    if (entry == nullptr) continue;
    TableChange& change = by_table[{entry->object_->id, entry->table_}];
    change.removed.insert(change.removed.end(), entry->removed_.begin(), entry->removed_.end());
    for (RowId row = entry->first_added_; row < entry->end_added_; ++row) {
      change.added.push_back(row);
    }
  }
  std::vector<ChangedRows> changes;
  for (auto& [key, change] : by_table) {
    change.table = key.second;
    cancel_out(change);
    if (change.added.empty() && change.removed.empty()) continue;
    changes.push_back({key.first, std::move(change)});
  }
  return changes;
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
  for (Mark i = sealed_; i-- > since;) {
    if (auto* rows = std::get_if<RowChanges>(&entries_[i])) {
      for (const RowId row : rows->removed_) rows->table_->restore(row);
      for (RowId row = rows->first_added_; row < rows->end_added_; ++row) rows->table_->remove(row);
    } else {
      auto& entry = std::get<Replacement>(entries_[i]);
      entry.other = catalog_.replace(entry.id, entry.other);
    }
  }
}

void Journal::redo() {
  for (auto& any_entry : entries_) {
    if (auto* rows = std::get_if<RowChanges>(&any_entry)) {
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
  for (sealed_ = since; entries_.size() > since; entries_.pop_back()) {
    if (const auto* rows = std::get_if<RowChanges>(&entries_.back())) {
      unsettled_.insert(rows->object_->id);
    }
  }
}

void Journal::settle(bool committed) {
  discard(0);
  if (committed) advanced_.clear();
  for (const ObjectId id : std::exchange(unsettled_, {})) {
    if (const ObjectPointer table = catalog_.find(id)) table->as<TableDefinition>()->rows->settle();
  }
}

void Journal::mark(MarkValue mark) const {
  for (const auto& any_entry : entries_) {
    const auto* entry = std::get_if<Replacement>(&any_entry);
    if (entry == nullptr || entry->other == nullptr) continue;
    if (const auto* table = entry->other->as<TableDefinition>()) table->rows->mark(mark);
  }
}

}  // namespace kleene::engine
