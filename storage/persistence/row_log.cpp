#include "storage/persistence/row_log.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "storage/persistence/block.h"
#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t small_entry_bytes = 1024;
constexpr std::size_t blocks_per_worker = 2;

// In rows: what a small entry wastes, and the least waste that is worth a rewrite.
constexpr std::size_t small_entry_waste = 16;
constexpr std::size_t least_waste = 4096;

}  // namespace

void RowLog::Totals::count_entry(std::size_t bytes) {
  ++entries;
  if (bytes < small_entry_bytes) ++small_entries;
}

bool RowLog::deserves_rewriting(const Table& table, CommittedRows change) const {
  const std::size_t rows = totals_.rows + change.added.size();
  const std::size_t waste = rows - table.size() + totals_.small_entries * small_entry_waste;
  return waste > table.size() + least_waste || rows >= no_place || table.size() == 0;
}

bool RowLog::keeps_ids_as_places(const Table& table) const {
  return !table.has_removed_rows() && (rewritten_ || places_.empty());
}

// Brings the places of the committed rows up to date. A table closes its gaps only between
// transactions, so the rows that it kept then are just those.
void RowLog::update_places(const Table& table) {
  if (places_.empty()) {
    places_.resize(totals_.rows);
    std::iota(places_.begin(), places_.end(), 0);
  } else if (generation_ != table.generation()) {
    places_.resize(std::remove(places_.begin(), places_.end(), no_place) - places_.begin());
  }
  generation_ = table.generation();
}

void RowLog::put(Container& container, EntryKind kind, std::string_view body) {
  written_.count_entry(body.size());
  container.put({object_, written_.entries, kind, body});
}

void RowLog::put_removed(Container& container, std::span<const RowId> rows) {
  for (std::size_t first = 0; first < rows.size(); first += most_block_rows) {
    const auto some = rows.subspan(first, std::min(most_block_rows, rows.size() - first));
    WireWriter out;
    out.number(some.size());
    RowId last = 0;
    for (const RowId row : some) out.number(places_[row] - std::exchange(last, places_[row]));
    put(container, EntryKind::removed_rows, out.take());
  }
}

void RowLog::put_added(Container& container, const Table& table, std::span<const RowId> rows,
                       Workers& workers) {
  written_.rows += rows.size();
  while (!rows.empty()) {
    std::vector<std::span<const RowId>> parts;
    while (!rows.empty() && parts.size() < workers.size() * blocks_per_worker) {
      parts.push_back(rows.first(std::min(most_block_rows, rows.size())));
      rows = rows.subspan(parts.back().size());
    }
    std::vector<std::vector<std::string>> encoded(parts.size());
    workers.for_each(parts.size(), [&](std::size_t part, std::size_t /*worker*/) {
      encoded[part] = encode_blocks(table, parts[part]);
    });
    for (const std::vector<std::string>& blocks : encoded) {
      for (const std::string& block : blocks) put(container, EntryKind::added_rows, block);
    }
  }
}

void RowLog::put_all(Container& container, const Table& table, Workers& workers) {
  container.erase_from(object_, 1);
  std::vector<RowId> rows;
  for (RowId row = 0; row < table.end(); ++row) {
    if (table.is_live(row)) rows.push_back(row);
    if (rows.size() < workers.size() * blocks_per_worker * most_block_rows) continue;
    put_added(container, table, rows, workers);
    rows.clear();
  }
  put_added(container, table, rows, workers);
}

void RowLog::write(Container& container, const std::shared_ptr<Table>& table, CommittedRows change,
                   Workers& workers) {
  rewritten_ = table != table_.lock() || deserves_rewriting(*table, change);
  written_ = rewritten_ ? Totals() : totals_;
  const bool needs_places = !keeps_ids_as_places(*table);
  if (needs_places) places_.reserve(table->end());
  if (rewritten_) return put_all(container, *table, workers);
  if (needs_places) update_places(*table);
  put_removed(container, change.removed);
  put_added(container, *table, change.added, workers);
}

void RowLog::place_live_rows(const std::shared_ptr<Table>& table, bool counts_removed) noexcept {
  table_ = table;
  generation_ = table->generation();
  if (!table->has_removed_rows()) return places_.release();
  places_.resize(table->end());
  RowId next = 0;
  for (RowId row = 0; row < table->end(); ++row) {
    const bool is_live = table->is_live(row);
    places_[row] = is_live ? next : no_place;
    if (is_live || counts_removed) ++next;
  }
}

void RowLog::confirm(const std::shared_ptr<Table>& table, CommittedRows change) noexcept {
  auto next = static_cast<RowId>(std::exchange(totals_, written_).rows);
  if (rewritten_) return place_live_rows(table, false);
  if (keeps_ids_as_places(*table)) return;
  places_.resize(table->end(), no_place);
  for (const RowId row : change.removed) places_[row] = no_place;
  for (const RowId row : change.added) places_[row] = next++;
}

RowLoader::RowLoader(RowLog& log, std::shared_ptr<Table> table, Workers& workers)
    : log_(log), table_(std::move(table)), workers_(workers) {}

void RowLoader::read(const FileEntry& entry) {
  log_.totals_.count_entry(entry.body.size());
  if (entry.kind == EntryKind::removed_rows) {
    append_waiting();
    return remove_rows(entry.body);
  }
  if (entry.kind != EntryKind::added_rows) throw damaged("an entry is of an unknown kind");
  waiting_.push_back(entry.body);
  if (waiting_.size() == workers_.size() * blocks_per_worker ||
      entry.body.size() < small_entry_bytes)
    append_waiting();
}

void RowLoader::append_waiting() {
  const std::size_t count = waiting_.size();
  while (buffers_.size() < count) buffers_.emplace_back(table_->memory(), table_->width());
  workers_.for_each(count, [&](std::size_t block, std::size_t /*worker*/) {
    decode_block(table_->heap(), table_->types(), waiting_[block], buffers_[block]);
  });
  waiting_.clear();
  table_->append(std::span(buffers_).first(count), workers_);
}

// Until the table settles, a row's id is its place.
void RowLoader::remove_rows(std::string_view body) {
  WireReader in(body);
  std::size_t place = 0;
  for (std::size_t count = in.count(); count > 0; --count) {
    place += in.number_up_to(table_->end());
    if (place >= table_->end() || !table_->is_live(static_cast<RowId>(place))) {
      throw damaged("an entry removes a row that is not there");
    }
    table_->remove(static_cast<RowId>(place));
  }
  in.expect_end();
}

void RowLoader::finish() {
  append_waiting();
  log_.totals_.rows = table_->end();
  if (table_->has_removed_rows()) log_.places_.reserve(table_->end());
  log_.place_live_rows(table_, true);
  table_->settle();
}

}  // namespace kleene::engine::inline storage
