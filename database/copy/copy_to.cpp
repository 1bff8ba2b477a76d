// COPY TO.
#include <fmt/core.h>

#include "database/copy/copy_options.h"
#include "database/statements/copy.h"
#include "database/statements/prepared.h"
#include "sql/change/target.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "storage/formats/encoding.h"
#include "storage/formats/output_file.h"
#include "storage/formats/writer.h"

namespace kleene::engine::inline database {
namespace {

syntax::Query copied_query(const syntax::Copy& copy, Session& session) {
  if (copy.query) return *copy.query;
  const ObjectPointer table = session.catalog().require(copy.table.name, copy.table.offset);
  if (table->kind() != ObjectKind::table && table->kind() != ObjectKind::materialized_view) {
    throw Error(sqlstate::wrong_object_type,
                fmt::format("cannot copy from {} \"{}\"", kind_name(table->kind()), table->name))
        .with_hint("Try the COPY (SELECT ...) TO variant.");
  }
  require_columns(*table, copy.columns);
  std::vector<std::string> names = copy.columns;
  for (const ColumnDefinition& column : table->columns) {
    if (copy.columns.empty() && column.source != ColumnSource::generated) {
      names.push_back(column.name);
    }
  }
  return syntax::parse_query(
      fmt::format("SELECT {} FROM {}", sql_names(names), sql_name(table->name)));
}

// The file or the host, in the encoding that was asked for.
class CopyTarget {
 public:
  CopyTarget(const syntax::Copy& copy, std::string encoding, Session& session)
      : session_(session), encoding_(std::move(encoding)) {
    if (copy.file) file_.emplace(*copy.file, copy.file->ends_with(".gz"), &session.context());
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
  void send(std::string_view bytes) { file_ ? file_->write(bytes) : session_.copy_out(bytes); }

  Session& session_;
  std::string encoding_;
  std::optional<OutputFile> file_;
  std::optional<Transcoder> transcoder_;
};

}  // namespace

std::size_t copy_to(const syntax::Copy& copy, Session& session) {
  // Enough for all the workers to format side by side.
  constexpr std::size_t cells_per_write = std::size_t{1} << 20;
  Prepared prepared(copied_query(copy, session), {});
  CompiledQuery& query = prepared.compile(session, true);
  if (query.heading() == nullptr) {
    throw Error(sqlstate::feature_not_supported, "COPY query must have a RETURNING clause");
  }
  const std::vector<Field>& fields = query.heading()->fields;
  const CopyOptions options = check_copy_options(copy, fields);
  WrittenLayout layout{.dialect = options.dialect,
                       .header = options.header != CopyOptions::Header::none};
  std::vector<Type> types;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    layout.columns.push_back({.field = fields[i], .force_quote = options.force_quote[i]});
    types.push_back(fields[i].type);
  }

  CopyTarget target(copy, options.encoding, session);
  Table waiting(session.heap(), std::move(types));
  std::size_t rows = 0;
  const auto write_waiting = [&] {
    write_rows(waiting, {}, layout, session.context(), session.runtime().workers,
               [&](std::string_view text) { target.write(text); });
    layout.header = false;
    rows += waiting.size();
    waiting.clear();
  };
  query.run(session, [&](Batch batch) {
    waiting.append(batch);
    if (waiting.size() * (fields.size() + 1) >= cells_per_write) write_waiting();
  });
  write_waiting();
  target.commit();
  return rows;
}

}  // namespace kleene::engine::inline database
