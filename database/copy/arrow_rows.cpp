#include "database/copy/arrow_rows.h"

#include <fmt/core.h>

#include "database/copy/fact_text.h"
#include "database/dml/table_writer.h"
#include "values/cast.h"
#include "values/datetime/text_clock.h"
#include "values/text/plural.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using Conversion = std::function<void(std::span<Word>)>;

template <typename Convert>
Conversion of_each_value(const Convert& convert) {
  return [convert](std::span<Word> words) {
    for (Word& word : words) word = word == null_word ? word : convert(word);
  };
}

// As INSERT converts. Also, a text is read as any type, and a list or a struct becomes JSON.
Conversion assignment(const Field& source, const Type& to, Context& context) {
  const Type& from = source.type;
  if (from == to) return {};
  std::optional<Cast> cast = find_cast(from, to, CastContext::assignment);
  if (!cast && (from.id == TypeId::record || from.id == TypeId::array) &&
      (to.id == TypeId::json || to.id == TypeId::jsonb)) {
    cast = Cast{find_functions(to.id == TypeId::json ? "to_json" : "to_jsonb")[0]};
  }
  if (cast && cast->function == nullptr) return {};
  if (cast) {
    return of_each_value(
        [=, &context](Word word) { return cast_value(context, *cast, from, to, word); });
  }
  if (from.id == TypeId::text || (from.element == TypeId::text && to.id == TypeId::array)) {
    return of_each_value([=, &context](Word word) {
      const TextClock clock(context.transaction_time);
      return parse_value(context.heap, to, value_text(context.heap, from, word));
    });
  }
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("column \"{}\" is of type {} but the Arrow data is of type {}",
                          source.name, type_name(to), type_name(from)));
}

arrow::ReadColumn column_as(const arrow::StreamReader& reader, std::size_t column, const Type& type,
                            Context& context) {
  reader.require_supported(column);
  if (reader.has_only_nulls(column)) return {column};
  return {column, assignment(reader.fields()[column], type, context)};
}

bool is_fact_word(TypeId from, TypeId to) {
  if (to == TypeId::int8) return from >= TypeId::int2 && from <= TypeId::int8;
  return from == to || (from == TypeId::float4 && to == TypeId::float8);
}

}  // namespace

std::vector<Field> storable_fields(const arrow::StreamReader& reader) {
  std::vector<Field> fields = reader.fields();
  for (std::size_t c = 0; c < fields.size(); ++c) {
    reader.require_supported(c);
    Type& type = fields[c].type;
    if (type.id == TypeId::record || type.element == TypeId::record) type = TypeId::jsonb;
  }
  return fields;
}

std::size_t insert_arrow_rows(arrow::StreamReader& reader, const ObjectPointer& table,
                              StatementContext& statement) {
  std::vector<std::string> names;
  for (const Field& field : reader.fields()) names.push_back(field.name);
  TableWriter writer(table, names, statement);
  if (writer.fields().size() != names.size())
    throw unsupported("loading rows that have no columns");
  std::vector<arrow::ReadColumn> columns;
  for (const Field& field : writer.fields()) {
    columns.push_back(column_as(reader, columns.size(), field.type, statement.context()));
  }
  reader.read(columns, statement.runtime().work(),
              [&](std::span<const RowBuffer> wave) { writer.write(wave); });
  return writer.finish();
}

void read_arrow_columns(arrow::StreamReader& reader, std::span<const ColumnId> columns,
                        Runtime& runtime, Table& rows) {
  std::vector<arrow::ReadColumn> read;
  for (const std::size_t column : columns) {
    read.push_back(column_as(reader, column, rows.types()[read.size()], runtime.context));
  }
  reader.read(read, runtime.work(),
              [&](std::span<const RowBuffer> wave) { rows.append(wave, runtime.workers); });
}

const frontend::DeclaredRelation& require_fact_input(const frontend::Schema& schema,
                                                     const std::string& name, std::size_t width) {
  const frontend::DeclaredRelation* relation = schema.find(name);
  if (relation == nullptr || relation->inputs.empty()) {
    throw Error(sqlstate::undefined_table, fmt::format("{} is not an input of the program", name));
  }
  if (width != relation->types.size()) {
    throw Error(
        sqlstate::syntax_error,
        fmt::format("{} takes {}, not {}", name, counted(relation->types.size(), "value"), width));
  }
  return *relation;
}

void read_arrow_facts(arrow::StreamReader& reader, const frontend::DeclaredRelation& relation,
                      const frontend::Types& types, const Work& work, Table& facts) {
  std::vector<arrow::ReadColumn> columns = reader.all_columns();
  for (arrow::ReadColumn& column : columns) {
    column.convert = [&from = reader.fields()[column.source].type,
                      &to = *relation.types[column.source], &types,
                      &heap = facts.heap()](std::span<Word> words) {
      const bool is_ready = is_fact_word(from.id, to.primitive);
      for (Word& word : words) {
        if (word == null_word)
          throw Error(sqlstate::null_value_not_allowed, "a fact cannot hold NULL");
        if (!is_ready) word = read_fact_value(heap, types, to, value_text(heap, from, word));
      }
    };
  }
  reader.read(columns, work,
              [&](std::span<const RowBuffer> wave) { facts.append(wave, work.workers); });
}

}  // namespace kleene::engine::inline database
