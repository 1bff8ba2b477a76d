#include "database/ddl/view_reads.h"

#include <algorithm>
#include <set>

#include "database/ddl/kept_text.h"

namespace kleene::engine::inline database {
namespace {

struct ViewReads {
  std::vector<bool> named;         // By column.
  std::vector<bool> in_whole_row;  // Likewise.
  bool primary_key = false;
};

ViewReads reads_in(const Binder& binder, const CatalogObject& object) {
  const Binder::References& references = binder.references;
  std::set<Slot> named(references.columns.begin(), references.columns.end());
  std::set<Slot> in_whole_row;
  for (const auto& [field, slot] : references.in_whole_rows) {
    in_whole_row.insert(slot);
    // `(t).a` reads a column, as `t.a` does.
    if (std::ranges::count(references.fields, field) > 0) named.insert(slot);
  }
  const std::vector<bool> none(object.columns.size());
  ViewReads reads{none, none};
  for (const Binder::Dependency& dependency : binder.dependencies) {
    if (dependency.object->id != object.id) continue;
    for (std::size_t column = 0; column < dependency.slots.size(); ++column) {
      const Slot slot = dependency.slots[column];
      if (named.contains(slot)) reads.named[column] = true;
      if (in_whole_row.contains(slot)) reads.in_whole_row[column] = true;
      if (std::ranges::count(references.grouped_keys, slot) > 0) reads.primary_key = true;
    }
  }
  return reads;
}

ViewReads reads_of(const CatalogObject& view, const CatalogObject& object,
                   StatementContext& statement) {
  ViewReads reads;
  for_each_bound_text(view, statement, [&](std::string&, const Binder& binder, std::size_t) {
    reads = reads_in(binder, object);
  });
  return reads;
}

bool has_query(const CatalogObject& object) {
  const auto* view = object.as<ViewDefinition>();
  return view != nullptr ? !view->program : object.kind() == ObjectKind::function;
}

// A whole row follows its table's changes. If the view returns such rows, though, they must not be
// stored, and no other view may be able to take a field from them.
bool whole_rows_can_follow(const CatalogObject& view, const Catalog& catalog) {
  const auto holds_records = [](const Field& column) {
    return column.type.id == TypeId::record || column.type.element == TypeId::record;
  };
  return std::ranges::none_of(view.columns, holds_records) ||
         (view.kind() == ObjectKind::view && catalog.dependents(view.id).empty());
}

}  // namespace

std::vector<bool> columns_read(const CatalogObject& view, const CatalogObject& object,
                               StatementContext& statement) {
  ViewReads reads = reads_of(view, object, statement);
  for (std::size_t column = 0; column < reads.named.size(); ++column) {
    if (reads.in_whole_row[column]) reads.named[column] = true;
  }
  return reads.named;
}

std::vector<ObjectPointer> readers_of_column(const CatalogObject& table, std::size_t column,
                                             StatementContext& statement) {
  std::vector<ObjectPointer> readers = statement.catalog().dependents(table.id);
  std::erase_if(readers, [&](const ObjectPointer& reader) {
    if (!has_query(*reader)) return reader->kind() != ObjectKind::program;
    const ViewReads reads = reads_of(*reader, table, statement);
    return !reads.named[column] &&
           (!reads.in_whole_row[column] || whole_rows_can_follow(*reader, statement.catalog()));
  });
  return readers;
}

std::vector<ObjectPointer> readers_of_primary_key(const CatalogObject& table,
                                                  StatementContext& statement) {
  std::vector<ObjectPointer> readers = statement.catalog().dependents(table.id);
  std::erase_if(readers, [&](const ObjectPointer& reader) {
    return !has_query(*reader) || !reads_of(*reader, table, statement).primary_key;
  });
  return readers;
}

}  // namespace kleene::engine::inline database
