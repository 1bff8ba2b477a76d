#include "database/copy/foreign_facts.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "database/copy/fact_files.h"
#include "database/copy/fact_text.h"
#include "database/copy/foreign_tables.h"
#include "values/text/ascii.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {
namespace {

bool lacks_fact_files(const frontend::DeclaredRelation& relation, const std::string& directory) {
  const auto is_missing = [&](const frontend::Transfer& input) {
    std::error_code ignored;
    return input.medium == frontend::Transfer::Medium::file &&
           !std::filesystem::exists(path_of(input, directory), ignored);
  };
  return !relation.inputs.empty() && std::ranges::all_of(relation.inputs, is_missing);
}

std::optional<host::Scan> scan_for_input(const frontend::DeclaredRelation& input,
                                         host::Source& source) {
  for (const std::string& text : {input.name(), ascii_lower(input.name())}) {
    const QualifiedName name = QualifiedName::from_text(text);
    std::optional<host::ForeignTable> table = source.find_table({name.schema, name.name});
    if (!table) continue;
    const std::size_t width = table->columns.size();
    if (width == input.types.size()) return host::Scan{std::move(*table), all_columns(width)};
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("input {} has {}, but its table has {}", input.name(),
                            counted(input.types.size(), "attribute"), counted(width, "column")));
  }
  return std::nullopt;
}

void append_rows_without_null(const RowBuffer& rows, Table& facts) {
  std::vector<Word> fact(rows.width());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t column = 0; column < fact.size(); ++column)
      fact[column] = rows.at(row, column);
    if (std::ranges::count(fact, null_word) == 0) facts.append_row(fact);
  }
}

std::shared_ptr<Table> load_foreign_input(const frontend::DeclaredRelation& input,
                                          const frontend::Types& types, const host::Scan& scan,
                                          const host::ReadText& read, Runtime& runtime) {
  std::vector<FileColumn> columns;
  std::vector<Type> column_types;
  for (const Field& field : input.columns()) {
    const frontend::DeclaredType* type = input.types[columns.size()];
    column_types.push_back(field.type);
    FileColumn& column = columns.emplace_back(FileColumn{field, columns.size()});
    if (field.type.id == TypeId::text) continue;
    column.parse = [&, type](std::string_view text) {
      return read_fact_value(runtime.heap(), types, *type, text);
    };
  }
  auto facts = std::make_shared<Table>(runtime.heap(), std::move(column_types));
  load_scan(scan, std::move(columns), read, runtime, [&](std::span<const RowBuffer> buffers) {
    for (const RowBuffer& rows : buffers) append_rows_without_null(rows, *facts);
  });
  return facts;
}

}  // namespace

std::map<std::string, std::shared_ptr<Table>> read_foreign_facts(const frontend::Schema& schema,
                                                                 const std::string& fact_directory,
                                                                 host::Source& source,
                                                                 Runtime& runtime) {
  std::vector<const frontend::DeclaredRelation*> inputs;
  std::vector<host::Scan> scans;
  for (const frontend::DeclaredRelation& relation : schema.relations()) {
    if (!lacks_fact_files(relation, fact_directory)) continue;
    if (std::optional<host::Scan> scan = scan_for_input(relation, source)) {
      inputs.push_back(&relation);
      scans.push_back(std::move(*scan));
    }
  }
  std::map<std::string, std::shared_ptr<Table>> facts;
  source.read(scans, [&](std::size_t scan, const host::ReadText& read) {
    facts[inputs[scan]->name()] =
        load_foreign_input(*inputs[scan], schema.types(), scans[scan], read, runtime);
  });
  return facts;
}

}  // namespace kleene::engine::inline database
