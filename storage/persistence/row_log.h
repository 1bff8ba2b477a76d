// One table's rows in a database file: a log of entries that add blocks of rows or remove some. A
// row's place is the number of rows that the log added before it.
//
// Once the log is mostly removed rows and small entries, a commit replaces it with full blocks of
// the live rows. That costs no more than the changes which led to it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "storage/persistence/container.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline storage {

// What a transaction did to a table. Ids ascend.
struct CommittedRows {
  std::span<const RowId> removed;
  std::span<const RowId> added;
};

class RowLog {
 public:
  RowLog(ObjectId object, Memory& memory) : object_(object), places_(memory) {}

  // Writes `change`, which `table` already shows, or all of its rows if they are another Table's.
  // The log goes on as if this had not happened, unless `confirm` follows.
  void write(Container& container, const std::shared_ptr<Table>& table, CommittedRows change,
             Workers& workers);
  void confirm(const std::shared_ptr<Table>& table, CommittedRows change) noexcept;

 private:
  friend class RowLoader;

  static constexpr RowId no_place = ~RowId{0};

  struct Totals {
    std::uint32_t entries = 0;
    std::uint32_t small_entries = 0;
    std::size_t rows = 0;  // Removed ones too.

    void count_entry(std::size_t bytes);
  };

  bool deserves_rewriting(const Table& table, CommittedRows change) const;
  bool keeps_ids_as_places(const Table& table) const;
  void update_places(const Table& table);
  void place_live_rows(const std::shared_ptr<Table>& table, bool counts_removed) noexcept;
  void put(Container& container, EntryKind kind, std::string_view body);
  void put_removed(Container& container, std::span<const RowId> rows);
  void put_added(Container& container, const Table& table, std::span<const RowId> rows,
                 Workers& workers);
  void put_all(Container& container, const Table& table, Workers& workers);

  ObjectId object_;
  std::weak_ptr<Table> table_;
  std::uint64_t generation_ = 0;
  // By row id, in that generation of the table. It is empty while each row's id is its place.
  Buffer<RowId> places_;
  Totals totals_;
  Totals written_;  // What `confirm` will make of the totals.
  bool rewritten_ = false;
};

// Replays a log into an empty table.
class RowLoader {
 public:
  RowLoader(RowLog& log, std::shared_ptr<Table> table, Workers& workers);

  // The entry's body must last until `append_waiting` or `finish`.
  void read(const FileEntry& entry);
  void append_waiting();
  void finish();

 private:
  void remove_rows(std::string_view body);

  RowLog& log_;
  std::shared_ptr<Table> table_;
  Workers& workers_;
  std::vector<std::string_view> waiting_;  // Blocks, to be decoded together.
  std::vector<RowBuffer> buffers_;
};

}  // namespace kleene::engine::inline storage
