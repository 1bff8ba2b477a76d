#include "database/copy/foreign_tables.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/dml/keyed_edits.h"
#include "database/views/columns_read.h"
#include "sql/bind/binder.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

Type foreign_element_type(const host::ForeignType& type) {
  if (type.kind == host::ForeignType::Kind::enumeration) {
    return named_type(TypeId::enumeration, {.name = type.name, .labels = type.labels});
  }
  if (type.kind == host::ForeignType::Kind::builtin) {
    const syntax::Expr cast =
        without_offsets([&] { return syntax::parse_expression("NULL::" + type.name); });
    const syntax::TypeName& name = cast.as<syntax::TypeCast>()->type;
    if (const std::optional<Type> known = find_type(name.name, name.modifiers)) return *known;
  }
  return named_type(TypeId::opaque, {.name = type.name});
}

Type foreign_type(const host::ForeignType& type) {
  const Type element = foreign_element_type(type);
  return type.is_array ? array_of(element) : element;
}

CatalogObject foreign_object(const host::ForeignTable& table, Heap& heap) {
  CatalogObject object{.name = table.name.name, .schema = table.name.schema};
  for (const host::ForeignColumn& column : table.columns) {
    ColumnDefinition& definition = object.columns.emplace_back();
    definition.name = column.name;
    definition.type = foreign_type(column.type);
    definition.expression = column.generated;
    if (!column.generated.empty()) definition.source = ColumnSource::generated;
  }
  TableDefinition definition{.rows = std::make_shared<Table>(heap, object.types())};
  if (!table.primary_key.empty()) {
    // No statement can write a name this long, so it is free.
    IndexDefinition key{.name = fmt::format("{:<64}", table.name.name + " primary key"),
                        .role = IndexDefinition::Role::primary_key,
                        .columns = table.primary_key};
    for (const std::string& name : object.column_names(key.columns)) {
      key.keys.push_back(sql_name(name));
    }
    definition.indexes.push_back(std::move(key));
  }
  object.definition = std::move(definition);
  return object;
}

bool describes_own_catalog(const QualifiedName& name) {
  return name.schema == "information_schema" || name.schema == "kleene_catalog";
}

}  // namespace

void ForeignTables::attach(std::shared_ptr<host::Source> source, host::Use use) {
  source_ = std::move(source);
  use_ = use;
}

// A copy does not hide a table that the source's own path would find first.
ObjectPointer ForeignTables::find_table(const QualifiedName& written, const SearchPath& path,
                                        bool only) {
  const Catalog& catalog = statement_.catalog();
  ObjectPointer local = path.find(catalog, written);
  const bool is_settled =
      local != nullptr && (!written.schema.empty() || !copies_.contains(local->id));
  if (source_ == nullptr || is_settled || describes_own_catalog(written)) return local;
  std::optional<host::ForeignTable> table = ask_source(written, path);
  if (!table) return local;
  const std::string key = QualifiedName{table->name.schema, table->name.name}.key();
  if (catalog.has_name(key)) return catalog.require(key);

  only = only && table->has_children && use_ == host::Use::queries;
  const auto found = found_.find(key);
  if (found == found_.end()) return add({std::move(*table), {}, only});
  if (found->second.scan.only == only) return found->second.object;
  throw unsupported(fmt::format("reading the server's {} both with and without ONLY",
                                found->second.object->described()));
}

std::optional<host::ForeignTable> ForeignTables::ask_source(const QualifiedName& written,
                                                            const SearchPath& path) {
  source_->check_interrupt = [this] { statement_.context().check_interrupt(); };
  if (&path != &stored_path() && path == SearchPath()) {
    return source_->find_table({written.schema, written.name});
  }
  for (std::string& schema : path.candidates(written)) {
    if (auto table = source_->find_table({std::move(schema), written.name})) return table;
  }
  return std::nullopt;
}

std::optional<Type> ForeignTables::find_type(const QualifiedName& written) {
  if (source_ == nullptr) return std::nullopt;
  const std::optional<host::ForeignType> type = source_->find_type({written.schema, written.name});
  return type ? std::optional(foreign_type(*type)) : std::nullopt;
}

ObjectPointer ForeignTables::add(host::Scan scan) {
  CatalogObject table = foreign_object(scan.table, statement_.heap());
  const std::string key = table.key();
  ObjectPointer object;
  if (!keeps_copies_) {
    object = std::make_shared<const CatalogObject>(std::move(table));
  } else if (scan.only) {
    throw unsupported(fmt::format("keeping a copy of ONLY the server's {}", table.described()));
  } else {
    scan.columns = all_columns(table.columns.size());
    object = keep(std::move(table));
  }
  found_.emplace(key, Found{object, std::move(scan)});
  return object;
}

ObjectPointer ForeignTables::keep(CatalogObject table) {
  table.id = statement_.journal().new_id();
  table.temporary = use_ == host::Use::queries;
  if (table.temporary) {
    statement_.notice(fmt::format(
        "the server's {} is copied to a temporary one, which does not follow its changes",
        table.described()));
  }
  auto object = std::make_shared<const CatalogObject>(std::move(table));
  statement_.journal().put(object);
  copies_.insert(object->id);
  return object;
}

void ForeignTables::copy(const host::Scan& scan, const std::optional<host::Name>& parent,
                         const host::ReadText& read) {
  CatalogObject table = foreign_object(scan.table, statement_.heap());
  if (parent) {
    const std::string key = QualifiedName{parent->schema, parent->name}.key();
    table.needs = table.as<TableDefinition>()->parents = {statement_.catalog().require(key)->id};
  }
  // A table with no rows must fail too, if Kleene cannot compute its generated columns.
  without_offsets([&] {
    const Scratch::Scope scope(statement_.runtime().scratch(0));
    std::vector<const Word*> columns(table.columns.size());
    RowRules(table, statement_).complete(columns.data(), 0, statement_.runtime());
  });
  load(*keep(std::move(table)), scan, read);
}

void ForeignTables::read_for(const Program& program, const RewriteOptions& options) {
  if (found_.empty()) return;
  // The real rewrite must wait for the tables' sizes. This one shows which columns are dead.
  Program pruned = program;
  if (has_own_tables()) rewrite(pruned, statement_.context(), {options.disabled});
  std::vector<host::Scan> scans;
  std::vector<ObjectPointer> tables;
  for (auto& [key, found] : found_) {
    const auto is_this_table = [&key = key](const Relation& relation) {
      return relation.as<Stored>() != nullptr && relation.as<Stored>()->name == key;
    };
    if (found.object->is_foreign()) {
      if (std::ranges::none_of(program.relations, is_this_table)) continue;
      const std::vector<std::uint32_t> columns = stored_columns_read(pruned, key);
      found.is_read = found.is_read && found.scan.columns == columns;
      found.scan.columns = columns;
    }
    if (std::exchange(found.is_read, true)) continue;
    found.object->rows().clear();
    scans.push_back(found.scan);
    tables.push_back(found.object);
  }
  if (scans.empty()) return;
  source_->read(scans, [&](std::size_t scan, const host::ReadText& read) {
    load(*tables[scan], scans[scan], read);
  });
}

void ForeignTables::load(const CatalogObject& table, const host::Scan& scan,
                         const host::ReadText& read) {
  std::vector<FileColumn> columns;
  columns.reserve(scan.columns.size());
  for (const std::uint32_t place : scan.columns) {
    columns.push_back({.field = table.columns[place], .source = columns.size()});
  }
  Runtime& runtime = statement_.runtime();
  RowRules rules(table, statement_);
  load_scan(scan, std::move(columns), read, runtime, [&](std::span<const RowBuffer> buffers) {
    for (const RowBuffer& rows : buffers) {
      append_completed(rows, scan.columns, rules, runtime, table.rows());
    }
  });
}

std::shared_ptr<const Table> ForeignTables::rows_of(const std::string& key) const {
  const auto found = found_.find(key);
  if (found == found_.end() || !found->second.object->is_foreign()) return nullptr;
  return found->second.object->as<TableDefinition>()->rows;
}

bool ForeignTables::has_own_tables() const {
  return std::ranges::any_of(found_,
                             [](const auto& one) { return one.second.object->is_foreign(); });
}

void ForeignTables::end_statement() {
  keeps_copies_ = false;
  found_.clear();
  if (source_ != nullptr) source_->check_interrupt = nullptr;
}

// A header is put first, lest the first value be taken for a byte-order mark or a file's signature.
void load_scan(const host::Scan& scan, std::vector<FileColumn> columns, const host::ReadText& read,
               Runtime& runtime, ReceiveRows receive) {
  std::string_view header = "header\n";
  const auto bytes = [&](char* out, std::size_t size) {
    runtime.context.check_interrupt();
    if (header.empty()) return read({out, size});
    const std::size_t count = header.copy(out, size);
    header.remove_prefix(count);
    return count;
  };
  Input input(QualifiedName{scan.table.name.schema, scan.table.name.name}.text(), bytes,
              {.encoding = std::string(utf8_encoding), .context = &runtime.context});
  const FileLayout layout{.dialect = copy_text_dialect(),
                          .columns = std::move(columns),
                          .header = true,
                          .allows_extra_fields = true};
  load_rows(input, layout, runtime.context, runtime.workers, receive);
}

}  // namespace kleene::engine::inline database
