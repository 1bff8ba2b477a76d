#include "storage/persistence/database_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "storage/persistence/block.h"
#include "storage/persistence/definition.h"
#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

bool has_columns(const CatalogObject& table, std::span<const std::uint32_t> columns) {
  return std::ranges::all_of(columns,
                             [&](std::uint32_t one) { return one < table.columns.size(); });
}

// Whether all that an object refers to by number is there, and of the right kind.
bool has_sound_references(const Catalog& catalog, const CatalogObject& object) {
  const auto is_a = [&](ObjectId id, ObjectKind kind) {
    const ObjectPointer other = catalog.find(id);
    return other != nullptr && other->kind() == kind;
  };
  const auto exists = [&](ObjectId id) { return catalog.find(id) != nullptr; };
  const auto has_sound_domain = [&](const ColumnDefinition& column) {
    return !column.domain || is_a(*column.domain, ObjectKind::domain);
  };
  if (!std::ranges::all_of(object.needs, exists) || !catalog.has_schema(object.schema) ||
      !std::ranges::all_of(object.columns, has_sound_domain)) {
    return false;
  }
  if (const auto* view = object.as<ViewDefinition>()) {
    return !view->program || is_a(*view->program, ObjectKind::program);
  }
  if (const auto* sequence = object.as<SequenceDefinition>()) {
    return !sequence->owner || is_a(*sequence->owner, ObjectKind::table);
  }
  const auto* table = object.as<TableDefinition>();
  if (table == nullptr) return true;
  const auto is_sound_index = [&](const IndexDefinition& index) {
    return has_columns(object, index.columns);
  };
  const auto is_sound_key = [&](const ForeignKey& key) {
    return is_a(key.parent, ObjectKind::table) && key.columns.size() == key.parent_columns.size() &&
           has_columns(object, key.columns) &&
           has_columns(*catalog.find(key.parent), key.parent_columns);
  };
  const auto is_sound_parent = [&](ObjectId parent) {
    const auto is_inherited = [&](const Field& column) {
      return object.find_column(column.name).has_value();
    };
    return is_a(parent, ObjectKind::table) &&
           std::ranges::all_of(catalog.find(parent)->columns, is_inherited);
  };
  return std::ranges::all_of(table->parents, is_sound_parent) &&
         (!table->is_partition() || table->parents.size() == 1) &&
         std::ranges::all_of(table->indexes, is_sound_index) &&
         std::ranges::all_of(table->foreign_keys, is_sound_key);
}

// Class 22 is a value that does not read back.
bool shows_damage(const Error& error) {
  return error.code == sqlstate::data_corrupted || error.code.starts_with("22");
}

void put_definition(CatalogObject object, const Catalog& catalog, PutEntry put) {
  std::erase_if(object.needs, [&](ObjectId need) { return catalog.find(need)->temporary; });
  const ObjectId id = object.id;
  const EncodedDefinition encoded = encode_definition(std::move(object));
  put({id, 0, EntryKind::definition, encoded.bytes, encoded.version});
}

void put_live_rows(const CatalogObject& object, const Context& context, PutEntry put) {
  const Table& table = object.rows();
  std::uint32_t entries = 0;
  std::vector<RowId> rows;
  for (RowId next = 0; next < table.end(); rows.clear()) {
    for (; next < table.end() && rows.size() < most_block_rows; ++next) {
      if (table.is_live(next)) rows.push_back(next);
    }
    encode_blocks(table, rows, [&](const std::string& block) {
      context.check_interrupt();
      put({object.id, ++entries, EntryKind::added_rows, block});
    });
  }
}

}  // namespace

DatabaseFile::DatabaseFile(const std::string& path, bool read_only, Catalog& catalog, Heap& heap,
                           Workers& workers)
    : catalog_(catalog), heap_(heap), workers_(workers), container_(path, read_only) {
  try {
    load(catalog);
  } catch (const Error& error) {
    if (!shows_damage(error)) throw;
    throw damaged(fmt::format("database file \"{}\" is damaged: {}", path, error.message));
  }
}

void DatabaseFile::load(Catalog& catalog) {
  std::optional<RowLoader> loader;
  const auto read = [&](const FileEntry& entry) {
    if (entry.number > 0) {
      if (!loader) throw damaged("rows belong to no table");
      return loader->read(entry);
    }
    if (loader) loader->finish();
    loader.reset();
    auto object = std::make_shared<CatalogObject>(decode_definition(heap_, entry.body));
    object->id = entry.object;
    if (const auto* table = object->as<TableDefinition>()) {
      RowLog& log = logs_.try_emplace(object->id, object->id, heap_.memory()).first->second;
      loader.emplace(log, table->rows, workers_);
    }
    catalog.replace(entry.object, std::move(object));
  };
  container_.read(workers_, [&](std::span<const FileEntry> entries) {
    std::ranges::for_each(entries, read);
    if (loader) loader->append_waiting();
  });
  if (loader) loader->finish();
  for (const ObjectPointer& object : catalog.objects()) {
    if (has_sound_references(catalog, *object)) continue;
    throw damaged(fmt::format("\"{}\" refers to something that is not there", object->name));
  }
}

const std::shared_ptr<Table>& DatabaseFile::rows_of(ObjectId table) const {
  return catalog_.find(table)->as<TableDefinition>()->rows;
}

void DatabaseFile::write_definition(ObjectId id) {
  const ObjectPointer object = catalog_.find(id);
  if (object == nullptr) return container_.erase_from(id, 0);
  put_definition(*object, catalog_, [&](const FileEntry& entry) { container_.put(entry); });
}

void DatabaseFile::write(const Commit& commit, const Patience& patience) {
  if (commit.redefined.empty() && commit.rows.empty()) return;
  container_.change(patience, [&] {
    for (const ObjectId id : commit.redefined) write_definition(id);
    for (const auto& [id, change] : commit.rows) {
      RowLog& log = logs_.try_emplace(id, id, heap_.memory()).first->second;
      log.write(container_, rows_of(id), change, workers_);
    }
  });
  for (const auto& [id, change] : commit.rows) logs_.at(id).confirm(rows_of(id), change);
  for (const ObjectId id : commit.redefined) {
    if (catalog_.find(id) == nullptr) logs_.erase(id);
  }
}

void write_backup(const std::string& path, const Catalog& catalog, const Context& context) {
  write_container(path, [&](PutEntry put) {
    for (const ObjectPointer& object : catalog.objects()) {
      if (object->temporary) continue;
      context.check_interrupt();
      put_definition(*object, catalog, put);
      if (object->kind() == ObjectKind::table) put_live_rows(*object, context, put);
    }
  });
}

}  // namespace kleene::engine::inline storage
