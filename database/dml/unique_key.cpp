#include "database/dml/unique_key.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>

#include "sql/text/quoting.h"
#include "values/compare.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

Word hash_of_bytes(const std::string& bytes) {
  return static_cast<Word>(std::hash<std::string>()(bytes));
}

}  // namespace

UniqueKey::UniqueKey(Binder& binder, const CatalogObject& table, const IndexDefinition& index)
    : table_(table), index_(index), bound_(bind_index(binder, table, index)) {}

std::optional<UniqueKey::Duplicate> UniqueKey::find_duplicate(RowId first, Runtime& runtime) const {
  if (first == table_.rows().end()) return std::nullopt;
  return index_.is_on_columns() ? find_by_columns(first, runtime) : find_by_hashes(first, runtime);
}

std::optional<UniqueKey::Duplicate> UniqueKey::find_by_columns(RowId first,
                                                               Runtime& runtime) const {
  const Table& rows = table_.rows();
  if (rows.index(index_.columns, runtime.workers).keys() == rows.end()) return std::nullopt;
  const KeyColumns key{rows, index_.columns};
  std::optional<Duplicate> found;
  for_each_live_batch(rows, first, runtime.context, [&](RowIds ids) {
    match_keys(key, ids, key, !index_.nulls_distinct, runtime, [&](std::size_t i, RowIds matches) {
      for (const RowId match : matches) {
        if (found || match >= ids[i]) break;
        if (rows.is_live(match)) found = {ids[i], match};
      }
    });
  });
  return found;
}

std::optional<UniqueKey::Duplicate> UniqueKey::find_by_hashes(RowId first, Runtime& runtime) const {
  constexpr std::array<std::uint32_t, 1> by_hash = {0};
  const Table& rows = table_.rows();
  Table& hashes = current_hashes(runtime);
  std::optional<Duplicate> found;
  std::vector<RowId> entries;
  const auto check = [&](RowId row, Batch keys, std::size_t place) {
    if (found) return;
    const std::string bytes = key_bytes(runtime.heap(), keys, place);
    entries.clear();
    hashes.find(by_hash, std::array{hash_of_bytes(bytes)}, runtime.workers, entries);
    for (const RowId entry : entries) {
      const auto other = static_cast<RowId>(hashes.at(entry, 1));
      if (rows.is_forgotten(other)) {
        hashes.remove(entry);
        hashes.forget(entry);
      }
      if (other >= row || !rows.is_live(other)) continue;
      compute_keys({&other, 1}, runtime, [&](RowId, Batch its_key, std::size_t) {
        if (key_bytes(runtime.heap(), its_key, 0) == bytes) found = {row, other};
      });
    }
  };
  for_each_live_batch(rows, first, runtime.context,
                      [&](RowIds ids) { compute_keys(ids, runtime, check); });
  return found;
}

Table& UniqueKey::current_hashes(Runtime& runtime) const {
  const std::shared_ptr<const Table> rows = table_.as<TableDefinition>()->rows;
  KeyHashes& hashes = *index_.hashes;
  if (hashes.of.lock() != rows || hashes.numbering != rows->numbering()) {
    hashes = {rows, rows->numbering(), 0,
              std::make_unique<Table>(runtime.heap(), std::vector<Type>(2, TypeId::int8))};
  }
  const auto enter = [&](RowId row, Batch keys, std::size_t place) {
    hashes.entries->append_row(
        std::array{hash_of_bytes(key_bytes(runtime.heap(), keys, place)), Word{row}});
  };
  for_each_live_batch(*rows, hashes.end, runtime.context,
                      [&](RowIds ids) { compute_keys(ids, runtime, enter); });
  // A rollback may bring a removed row back, unless it is one that the index once refused.
  for (; hashes.end < rows->end(); ++hashes.end) {
    if (rows->is_live(hashes.end) || rows->is_forgotten(hashes.end)) continue;
    try {
      compute_keys({&hashes.end, 1}, runtime, enter);
    } catch (const Error& error) {
      if (!error.code.starts_with("22")) throw;
    }
  }
  return *hashes.entries;
}

void UniqueKey::compute_keys(RowIds rows, Runtime& runtime, VisitKey visit) const {
  Scratch& scratch = runtime.scratch(0);
  const Scratch::Scope scope(scratch);
  Batch values = gather_rows(table_.rows(), rows, scratch);
  if (bound_.predicate) {
    const Word* holds = evaluate(*bound_.predicate, values, runtime.context, scratch);
    RowId* indexed = scratch.take<RowId>(rows.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (holds[i] == 1) indexed[count++] = rows[i];
    }
    if (count == 0) return;
    rows = {indexed, count};
    values = gather_rows(table_.rows(), rows, scratch);
  }
  std::vector<const Word*> keys;
  keys.reserve(bound_.keys.size());
  for (const Expr& key : bound_.keys) {
    keys.push_back(evaluate(key, values, runtime.context, scratch));
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto is_null = [i](const Word* key) { return key[i] == null_word; };
    if (!index_.nulls_distinct || std::ranges::none_of(keys, is_null)) {
      visit(rows[i], {keys.data(), rows.size()}, i);
    }
  }
}

std::string UniqueKey::key_bytes(Heap& heap, Batch keys, std::size_t place) const {
  std::string bytes;
  for (std::size_t k = 0; k < bound_.keys.size(); ++k) {
    const Type& type = bound_.keys[k].type;
    if (const Word value = keys.columns[k][place]; value != null_word) {
      bytes += '=';
      write_value(heap, type, key_of(heap, type, value), bytes);
    }
    bytes += '\0';
  }
  return bytes;
}

std::string UniqueKey::describe(RowId row, Runtime& runtime) const {
  std::vector<Type> types;
  types.reserve(bound_.keys.size());
  for (const Expr& key : bound_.keys) types.push_back(key.type);
  std::string values;
  compute_keys({&row, 1}, runtime, [&](RowId, Batch keys, std::size_t place) {
    values = values_text(runtime.heap(), types, keys, place);
  });
  return fmt::format("({})=({})", comma_list(index_.keys), values);
}

}  // namespace kleene::engine::inline database
