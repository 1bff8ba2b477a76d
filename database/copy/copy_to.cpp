// COPY TO.
#include <fmt/core.h>

#include "database/copy/copy.h"
#include "database/copy/copy_options.h"
#include "sql/change/target.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "storage/formats/encoding.h"
#include "storage/formats/output_file.h"
#include "storage/formats/writer.h"

namespace kleene::engine::inline database {
namespace {

// The file or the host, in the encoding that was asked for.
class CopyTarget {
 public:
  CopyTarget(const syntax::Copy& copy, std::string encoding, const HostStreams& host,
             Context& context)
      : host_(host), encoding_(std::move(encoding)) {
    if (copy.file) file_.emplace(*copy.file, copy.file->ends_with(".gz"), &context);
    if (encoding_ != utf8_encoding) transcoder_.emplace(utf8_encoding, encoding_);
  }

  // `text` is whole records.
  void write(std::string_view text) {
    std::string converted;
    if (transcoder_) {
      if (!transcoder_->convert(text, converted).empty()) {
        throw Error(sqlstate::untranslatable_character,
                    fmt::format("a character has no equivalent in encoding \"{}\"", encoding_));
      }
      text = converted;
    }
    send(text);
  }

  void commit() {
    std::string ending;
    if (transcoder_) transcoder_->finish(ending);
    if (!ending.empty()) send(ending);
    if (file_) file_->commit();
  }

 private:
  void send(std::string_view bytes) { file_ ? file_->write(bytes) : host_.write(bytes); }

  const HostStreams& host_;
  std::string encoding_;
  std::optional<OutputFile> file_;
  std::optional<Transcoder> transcoder_;
};

}  // namespace

syntax::Query copied_query(const syntax::Copy& copy, Environment& environment) {
  if (copy.query) return *copy.query;
  const ObjectPointer table =
      require_table_named(copy.table, environment.search_path(), environment);
  const auto* definition = table->as<TableDefinition>();
  if (definition != nullptr ? definition->is_partitioned()
                            : table->kind() != ObjectKind::materialized_view) {
    throw Error(
        sqlstate::wrong_object_type,
        fmt::format("cannot copy from {} \"{}\"",
                    definition != nullptr ? "partitioned table" : table->kind_word(), table->name))
        .with_hint("Try the COPY (SELECT ...) TO variant.");
  }
  require_columns(*table, copy.columns);
  std::vector<std::string> names = copy.columns;
  for (const ColumnDefinition& column : table->columns) {
    if (copy.columns.empty() && column.source != ColumnSource::generated) {
      names.push_back(column.name);
    }
  }
  return syntax::parse_query(fmt::format("SELECT {} FROM {}{}.{}", sql_names(names),
                                         table->is_foreign() ? "" : "ONLY ",
                                         sql_name(table->schema), sql_name(table->name)));
}

std::size_t copy_to(const syntax::Copy& copy, const std::vector<Field>& fields,
                    FunctionRef<void(FunctionRef<void(Batch)>)> run, const HostStreams& host,
                    StatementContext& statement) {
  // Enough for all the workers to format side by side.
  constexpr std::size_t cells_per_write = std::size_t{1} << 20;
  const CopyOptions options = check_copy_options(copy, fields);
  WrittenLayout layout{.dialect = options.dialect,
                       .header = options.header != CopyOptions::Header::none};
  std::vector<Type> types;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    layout.columns.push_back({.field = fields[i], .force_quote = options.force_quote[i]});
    types.push_back(fields[i].type);
  }

  CopyTarget target(copy, options.encoding, host, statement.context());
  Table waiting(statement.heap(), std::move(types));
  std::size_t rows = 0;
  const auto write_waiting = [&] {
    write_rows(waiting, {}, layout, statement.context(), statement.runtime().workers,
               [&](std::string_view text) { target.write(text); });
    layout.header = false;
    rows += waiting.size();
    waiting.clear();
  };
  run([&](Batch batch) {
    waiting.append(batch);
    if (waiting.size() * (fields.size() + 1) >= cells_per_write) write_waiting();
  });
  write_waiting();
  target.commit();
  return rows;
}

}  // namespace kleene::engine::inline database
