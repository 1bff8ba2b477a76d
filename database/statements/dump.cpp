#include "database/statements/dump.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "database/ddl/constraints.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/stored_sql.h"
#include "database/ddl/types.h"
#include "database/statements/script_text.h"
#include "sql/change/row_expressions.h"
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
    return write(statements_of(
        object,
        fmt::format("INSERT INTO {} SELECT FROM generate_series(1, {});\n", object.sql(), count)));
  }
  write(statements_of(object, fmt::format("COPY {} ({}) FROM stdin;\n", object.sql(),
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
    later += fmt::format("ALTER TABLE {} ALTER COLUMN {} SET DEFAULT {};\n", object.sql(),
                         sql_name(column.name), std::exchange(column.expression, {}));
  }
  std::erase_if(table->checks, [&](const CheckConstraint& check) {
    if (!check.validated || !must_wait(check.expression)) return false;
    later += fmt::format("ALTER TABLE {} ADD CONSTRAINT {} CHECK ({});\n", object.sql(),
                         sql_name(check.name), check.expression);
    return true;
  });
  DefinitionText text = definition_parts(object, catalog);
  text.after += later;
  return text;
}

// A function that a check calls may have been replaced since the rows passed it.
CatalogObject with_broken_checks_not_valid(CatalogObject object, StatementContext& statement) {
  const auto is_function = [&](ObjectId need) {
    return statement.catalog().find(need)->kind() == ObjectKind::function;
  };
  if (object.kind() != ObjectKind::table || std::ranges::none_of(object.needs, is_function))
    return object;
  for (CheckConstraint& check : *object.checks()) {
    Binder binder(statement);
    lack_in(statement, [&] {
      check.validated =
          check.validated &&
          all_rows_pass(object, bind_row_condition(binder, object, check.expression), statement);
    });
  }
  return object;
}

// What must exist before the object is created. The rest of what it needs is added to it later.
std::vector<ObjectId> needs_for_creation(const CatalogObject& object, const Catalog& catalog) {
  if (object.kind() != ObjectKind::table) return object.needs;
  std::vector<ObjectId> needs = object.needs;
  std::erase_if(needs, [&](ObjectId need) {
    const auto holds_its_rows = [&](const ColumnDefinition& column) {
      return is_of_type(column, need);
    };
    const auto& table = *object.as<TableDefinition>();
    // A partition may change how it fires its parent's triggers.
    if (table.is_partition() && table.parents[0] == need) return false;
    return catalog.find(need)->kind() == ObjectKind::table &&
           std::ranges::none_of(object.columns, holds_its_rows);
  });
  return needs;
}

// Each kind by name or as it was created, but after what it needs. Loading the dump keeps this
// order, so a second dump is the same text. A function's body may name what comes later.
std::vector<ObjectPointer> objects_in_dump_order(const Catalog& catalog) {
  const auto place = [](const ObjectPointer& object) -> std::tuple<int, std::string, ObjectId> {
    switch (object->kind()) {
      case ObjectKind::schema:
        return {0, object->name, 0};
      case ObjectKind::recorded:
        return {1, {}, object->id};
      case ObjectKind::sequence:
        return {2, object->key(), 0};
      case ObjectKind::type:
      case ObjectKind::function:
      case ObjectKind::domain:
        return {3, {}, object->id};
      default:
        return {object->kind() == ObjectKind::table ? 4 : 5, {}, object->id};
    }
  };
  std::vector<ObjectPointer> roots = catalog.objects();
  std::ranges::stable_sort(roots, {}, place);
  return catalog.in_dependency_order(
      roots, [&](const CatalogObject& object) { return needs_for_creation(object, catalog); });
}

bool needs_restoring(const CatalogObject& object) {
  const auto* view = object.as<ViewDefinition>();
  const auto has_lack = [](const auto& part) { return !part.lack.empty(); };
  const auto* table = object.as<TableDefinition>();
  if (table != nullptr && table->partition_key.starts_with("RANGE"))
    return true;  // See `orders_text`.
  return object.kind() == ObjectKind::function || (view != nullptr && has_lack(*view)) ||
         std::ranges::any_of(object.columns, has_lack) ||
         std::ranges::any_of(object.attachments, has_lack);
}

}  // namespace

// Rows load before foreign keys are added and views are built, so each is done once.
void dump_database(StatementContext& statement, DumpSink write) {
  const Catalog& catalog = statement.catalog();
  std::vector<ObjectPointer> objects = objects_in_dump_order(catalog);
  std::erase_if(objects, [](const ObjectPointer& object) { return object->temporary; });
  const auto is_early = [](const ObjectPointer& object) {
    return !object->as<ViewDefinition>() && !object->as<ProgramDefinition>();
  };
  const auto late = std::find_if(objects.rbegin(), objects.rend(), is_early).base();
  write("BEGIN;\n");
  if (catalog.has_any(NameSpace::schema)) write("SET LOCAL search_path = public;\n");
  if (std::ranges::any_of(objects,
                          [](const ObjectPointer& object) { return needs_restoring(*object); })) {
    write("SET LOCAL check_function_bodies = off;\n");
  }
  std::string after_rows;
  std::string last;
  std::string counters;
  std::string views;
  for (auto place = objects.begin(); place != objects.end(); ++place) {
    const CatalogObject& object = **place;
    statement.context().check_interrupt();
    const DefinitionText text =
        dumped_definition(with_broken_checks_not_valid(object, statement), catalog);
    after_rows += statements_of(object, text.after);
    counters += statements_of(object, text.state);
    if (place < late) {
      write(statements_of(object, text.before));
      last += statements_of(object, text.last);
    } else {
      views += statements_of(object, text.before + text.last);
    }
  }
  // A default or a check may call a function that reads any of the tables.
  for (const ObjectPointer& object : objects) {
    if (object->kind() == ObjectKind::table) dump_rows(*object, statement, write);
  }
  write(after_rows + last + counters + views + "COMMIT;\n");
}

}  // namespace kleene::engine::inline database
