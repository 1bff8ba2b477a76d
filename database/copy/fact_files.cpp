#include "database/copy/fact_files.h"

#include <cassert>
#include <filesystem>

#include "database/copy/fact_json.h"
#include "database/copy/fact_sqlite.h"
#include "database/copy/fact_text.h"
#include "storage/formats/loader.h"
#include "storage/formats/writer.h"

namespace kleene::engine::inline database {
namespace {

Dialect dialect_of(const frontend::Transfer& transfer) {
  return {.syntax = transfer.rfc4180 ? Syntax::quoted : Syntax::bare,
          .delimiter = transfer.delimiter};
}

void load_delimited_facts(const frontend::DeclaredRelation& relation, const frontend::Types& types,
                          const frontend::Transfer& input, Input& file, Runtime& runtime,
                          Table& rows) {
  FileLayout layout{
      .dialect = dialect_of(input), .header = input.headers, .allows_extra_fields = true};
  const std::vector<Field> fields = relation.columns();
  // An empty line is the fact of a relation with no columns, or the empty symbol.
  layout.dialect.drops_empty_end =
      fields.size() > 1 || (fields.size() == 1 && fields[0].type.id != TypeId::text);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    FileColumn& column = layout.columns.emplace_back(FileColumn{fields[i], input.columns[i]});
    if (fields[i].type.id == TypeId::text) continue;
    column.parse = [&, type = relation.types[i]](std::string_view text) {
      return read_fact_value(runtime.heap(), types, *type, text);
    };
  }
  load_rows(file, layout, runtime.context, runtime.workers, rows);
}

void write_delimited_facts(const frontend::DeclaredRelation& relation,
                           const frontend::Transfer& output, const Table& rows, Runtime& runtime,
                           FunctionRef<void(std::string_view)> write) {
  WrittenLayout layout{.dialect = dialect_of(output)};
  std::string header;
  for (const Field& field : relation.columns()) {
    const TypeId type = field.type.id;
    header += (header.empty() ? "" : output.delimiter) + field.name;
    WrittenColumn& column = layout.columns.emplace_back(WrittenColumn{field});
    column.force_quote = output.rfc4180 && uses_heap(type);
    if (type == TypeId::int8) continue;
    column.write = [&, type](Word value, std::string& out) {
      write_fact_value(runtime.heap(), type, value, output.rfc4180, out);
    };
  }

  constexpr std::string_view double_rule = "===============\n";
  const bool is_ruled = output.medium == frontend::Transfer::Medium::standard_stream;
  if (is_ruled) write("---------------\n" + relation.name() + "\n");
  if (output.headers) write(header + "\n");
  if (is_ruled) write(double_rule);
  if (rows.width() > 0) {
    write_rows(rows, {}, layout, runtime.context, runtime.workers, write);
  } else if (rows.size() > 0) {
    write("()\n");
  }
  if (is_ruled) write(double_rule);
}

}  // namespace

std::string path_of(const frontend::Transfer& transfer, const std::string& directory) {
  return std::filesystem::path(transfer.directory.empty() ? directory : transfer.directory) /
         transfer.filename;
}

void load_facts(const frontend::DeclaredRelation& relation, const frontend::Types& types,
                const frontend::Transfer& input, const std::string& directory, Runtime& runtime,
                Table& rows) {
  if (input.format == frontend::Transfer::Format::sqlite) {
    return load_sqlite_facts(relation, types, path_of(input, directory), input.table,
                             runtime.context, rows);
  }
  Input file(input.medium == frontend::Transfer::Medium::file ? path_of(input, directory)
                                                              : std::string(standard_input),
             {.context = &runtime.context});
  if (input.format == frontend::Transfer::Format::delimited) {
    return load_delimited_facts(relation, types, input, file, runtime, rows);
  }
  load_json_facts(relation, file, runtime.context, rows);
}

void write_facts(const frontend::DeclaredRelation& relation, const frontend::Transfer& output,
                 const Table& rows, Runtime& runtime, FunctionRef<void(std::string_view)> write) {
  assert(output.format != frontend::Transfer::Format::sqlite);
  if (output.format == frontend::Transfer::Format::delimited) {
    return write_delimited_facts(relation, output, rows, runtime, write);
  }
  write_json_facts(relation, output.format == frontend::Transfer::Format::json_objects, rows,
                   runtime.context, write);
}

}  // namespace kleene::engine::inline database
