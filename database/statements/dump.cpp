#include "database/statements/dump.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "database/ddl/stored_sql.h"
#include "database/statements/script_text.h"
#include "sql/definition_text.h"
#include "sql/text/quoting.h"
#include "storage/formats/encoding.h"
#include "storage/formats/writer.h"

namespace kleene::engine::inline database {
namespace {

// One stray byte would have the whole script read in another encoding.
void require_utf8(std::string_view text, const CatalogObject& object) {
  if (valid_utf8_prefix(text).size == text.size()) return;
  throw Error(sqlstate::character_not_in_repertoire,
              fmt::format("cannot dump {} \"{}\": it holds text that is not valid UTF-8",
                          kind_name(object.kind()),
                          object.name.substr(0, valid_utf8_prefix(object.name).size)));
}

std::string statements_of(const CatalogObject& object, std::string_view sql) {
  require_utf8(sql, object);
  return script_text(sql);
}

// Writes the live rows of some columns as COPY's text, a part of the table at a time.
void dump_columns(const CatalogObject& object, std::span<const std::uint32_t> columns,
                  StatementContext& statement, DumpSink write) {
  constexpr std::size_t rows_per_part = std::size_t{1} << 18;
  WrittenLayout layout{copy_text_dialect()};
  std::vector<Type> types;
  for (const std::uint32_t column : columns) {
    layout.columns.push_back({object.columns[column]});
    types.push_back(object.columns[column].type);
  }
  Table part(statement.heap(), types);
  bool is_first = true;
  const auto write_data = [&](std::string_view text) {
    require_utf8(text, object);
    // COPY would take this character for a byte-order mark, and drop it.
    constexpr std::string_view mark = "\xEF\xBB\xBF";
    if (std::exchange(is_first, false) && text.starts_with(mark)) {
      write(R"(\357\273\277)");
      text.remove_prefix(mark.size());
    }
    write(text);
  };
  const auto flush = [&] {
    write_rows(part, {}, layout, statement.context(), statement.runtime().workers, write_data);
    part.clear();
  };
  std::vector<const Word*> chosen(columns.size());
  object.as<TableDefinition>()->rows->for_each_batch([&](Batch rows, const RowId* /*ids*/) {
    for (std::size_t i = 0; i < columns.size(); ++i) chosen[i] = rows.columns[columns[i]];
    part.append({chosen.data(), rows.size});
    if (part.size() >= rows_per_part) flush();
  });
  flush();
}

void dump_rows(const CatalogObject& object, StatementContext& statement, DumpSink write) {
  const std::size_t count = object.as<TableDefinition>()->rows->size();
  if (count == 0) return;
  std::vector<std::uint32_t> columns;
  for (std::uint32_t column = 0; column < object.columns.size(); ++column) {
    if (object.columns[column].source != ColumnSource::generated) columns.push_back(column);
  }
  if (columns.empty()) {
    return write(
        statements_of(object, fmt::format("INSERT INTO {} SELECT FROM generate_series(1, {});\n",
                                          sql_name(object.name), count)));
  }
  write(statements_of(object, fmt::format("COPY {} ({}) FROM stdin;\n", sql_name(object.name),
                                          sql_names(object.column_names(columns)))));
  dump_columns(object, columns, statement, write);
  write("\\.\n");
}

// An identity column's sequence is made by its table, which may come later or be this very one. So
// the defaults and checks that name such a sequence are added after all the tables.
DefinitionText dumped_definition(CatalogObject object, const Catalog& catalog) {
  auto* table = object.as<TableDefinition>();
  if (table == nullptr) return definition_parts(object, catalog);
  const auto must_wait = [&](const std::string& expression) {
    return std::ranges::any_of(sequences_named(expression), [&](const std::string& name) {
      const ObjectPointer sequence = catalog.find(name);
      return sequence != nullptr && catalog.is_identity_sequence(*sequence);
    });
  };
  std::string later;
  for (ColumnDefinition& column : object.columns) {
    if (column.source != ColumnSource::plain || !must_wait(column.expression)) continue;
    later += fmt::format("ALTER TABLE {} ALTER COLUMN {} SET DEFAULT {};\n", sql_name(object.name),
                         sql_name(column.name), std::exchange(column.expression, {}));
  }
  std::erase_if(table->checks, [&](const CheckConstraint& check) {
    if (!check.validated || !must_wait(check.expression)) return false;
    later += fmt::format("ALTER TABLE {} ADD CONSTRAINT {} CHECK ({});\n", sql_name(object.name),
                         sql_name(check.name), check.expression);
    return true;
  });
  DefinitionText text = definition_parts(object, catalog);
  text.after += later;
  return text;
}

// Sequences by name, tables as they were created, and the rest after what they read. Loading the
// dump keeps this order, so a second dump is the same text.
std::vector<ObjectPointer> objects_in_dump_order(const Catalog& catalog) {
  std::vector<ObjectPointer> objects = catalog.objects_in_dependency_order();
  const auto place =
      [](const ObjectPointer& object) -> std::tuple<int, std::string_view, ObjectId> {
    if (object->kind() == ObjectKind::sequence) return {0, object->name, 0};
    if (object->kind() == ObjectKind::table) return {1, {}, object->id};
    return {2, {}, 0};
  };
  std::ranges::stable_sort(objects, {}, place);
  return objects;
}

}  // namespace

// Rows load before foreign keys are added and views are built, so each is done once.
void dump_database(StatementContext& statement, DumpSink write) {
  std::string after_rows;
  std::string counters;
  std::string views;
  write("BEGIN;\n");
  for (const ObjectPointer& object : objects_in_dump_order(statement.catalog())) {
    if (object->temporary) continue;
    statement.context().check_interrupt();
    const DefinitionText text = dumped_definition(*object, statement.catalog());
    after_rows += statements_of(*object, text.after);
    counters += statements_of(*object, text.state);
    if (object->kind() == ObjectKind::table || object->kind() == ObjectKind::sequence) {
      write(statements_of(*object, text.before));
    } else {
      views += statements_of(*object, text.before);
    }
    if (object->kind() == ObjectKind::table) dump_rows(*object, statement, write);
  }
  write(after_rows + counters + views + "COMMIT;\n");
}

}  // namespace kleene::engine::inline database
