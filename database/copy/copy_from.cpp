// COPY FROM.
#include <fmt/core.h>

#include <algorithm>

#include "database/copy/copy.h"
#include "database/copy/copy_options.h"
#include "database/copy/read_file.h"
#include "database/dml/table_writer.h"
#include "sql/bind/binder.h"
#include "sql/bind/expression.h"
#include "sql/change/target.h"
#include "storage/formats/inference/dialect_guess.h"
#include "storage/formats/loader.h"
#include "storage/formats/scanner.h"

namespace kleene::engine::inline database {
namespace {

// Without its line end.
std::string_view first_line(Input& input) {
  const std::string_view head = input.peek(std::size_t{1} << 20);
  return head.substr(0, head.find_first_of("\r\n"));
}

// Whether a file that comes with no options is plainly not in PostgreSQL's text format.
bool needs_inference(Input& input, const ReadOptions& options) {
  if (is_workbook(input)) return true;
  const std::string_view line = first_line(input);
  const std::size_t tabs = std::ranges::count(line, '\t');
  if (line.empty() || line == "\\." || options.targets.empty()) return false;
  if (file_extension(input.name()).starts_with(".json") && options.targets.size() > 1) return true;
  if (line.starts_with('#') && !uses_heap(options.targets[0].type.id)) return true;
  if (tabs + 1 != options.targets.size()) return tabs == 0;
  for (std::size_t start = 0; start <= line.size();) {
    const std::size_t end = std::min(line.find('\t', start), line.size());
    if (target_named(std::string(line.substr(start, end - start)), options) == nullptr) {
      return false;
    }
    start = end + 1;
  }
  return true;
}

void require_matching_header(Input& input, const Dialect& dialect, std::span<const Field> fields) {
  const std::string line = std::string(first_line(input)) + '\n';
  const Chunk chunk{input.name(), line};
  RecordScanner scanner(chunk, dialect);
  scanner.next();
  const std::span<const Cell> cells = scanner.cells();
  if (cells.size() != fields.size()) {
    throw Error(sqlstate::bad_copy_file_format,
                fmt::format("wrong number of fields in header line: got {}, expected {}",
                            cells.size(), fields.size()))
        .at(chunk.position(line.data()));
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].text == fields[i].name) continue;
    throw Error(
        sqlstate::bad_copy_file_format,
        fmt::format(R"(column name mismatch in header line field {}: got "{}", expected "{}")",
                    i + 1, cells[i].text, fields[i].name))
        .at(chunk.position(cells[i].start));
  }
}

// Inserts the rows that pass the statement's WHERE.
class FilteredWriter {
 public:
  FilteredWriter(const syntax::Copy& copy, std::span<const std::string> columns,
                 StatementContext& statement)
      : statement_(statement),
        writer_(require_table_named(copy.table, statement.search_path(), statement), columns,
                statement) {
    if (!copy.where) return;
    Binder binder(statement);
    condition_ =
        bind_row_expr(binder, *copy.where, "COPY FROM WHERE conditions", copy.table.name, fields());
    if (condition_->type.id != TypeId::boolean) {
      throw Error(sqlstate::datatype_mismatch,
                  fmt::format("argument of WHERE must be type boolean, not type {}",
                              type_name(condition_->type)));
    }
  }

  const std::vector<Field>& fields() const { return writer_.fields(); }

  void write(std::span<const RowBuffer> buffers) {
    if (!condition_) return writer_.write(buffers);
    for (const RowBuffer& buffer : buffers) buffer.for_each_batch([&](Batch rows) { write(rows); });
  }

  void write(Batch rows) {
    Scratch& scratch = statement_.runtime().scratch(0);
    const Scratch::Scope scope(scratch);
    const Word* passes =
        condition_ ? evaluate(*condition_, rows, statement_.context(), scratch) : nullptr;
    RowBuffer kept(statement_.heap().memory(), fields().size());
    kept.resize(rows.size);
    std::size_t count = 0;
    for (std::size_t row = 0; row < rows.size; ++row) {
      for (std::size_t i = 0; i < kept.width(); ++i) kept.column(i)[count] = rows.columns[i][row];
      if (passes == nullptr || passes[row] == 1) ++count;
    }
    kept.resize(count);
    writer_.write({&kept, 1});
  }

  std::size_t finish() { return writer_.finish(); }

 private:
  StatementContext& statement_;
  TableWriter writer_;
  std::optional<Expr> condition_;
};

Input open_source(const syntax::Copy& copy, const HostStreams& host, const InputOptions& options,
                  StatementContext& statement) {
  if (copy.file) return Input(*copy.file, options);
  const auto read = [&host, &statement](char* out, std::size_t size) {
    statement.context().check_interrupt();
    return host.read({out, size});
  };
  return {"<stdin>", read, options};
}

std::size_t copy_inferring(const syntax::Copy& copy, Input& input, const ReadOptions& options,
                           StatementContext& statement) {
  const FileTable file = read_inferred(input, options, statement);
  std::vector<std::string> columns;
  for (const Field& field : file.fields) {
    if (target_named(field.name, options) == nullptr) {
      throw Error(sqlstate::undefined_column,
                  fmt::format("\"{}\" in file \"{}\" is not a copied column of relation \"{}\"",
                              field.name, input.name(), copy.table.name));
    }
    columns.push_back(field.name);
  }
  FilteredWriter writer(copy, columns, statement);
  file.rows->for_each_batch([&](Batch rows, const RowId*) { writer.write(rows); });
  return writer.finish();
}

std::size_t copy_as_declared(Input& input, const CopyOptions& options, FilteredWriter& writer,
                             StatementContext& statement) {
  FileLayout layout{.dialect = options.dialect,
                    .header = options.header != CopyOptions::Header::none};
  for (std::size_t i = 0; i < writer.fields().size(); ++i) {
    layout.columns.push_back({.field = writer.fields()[i],
                              .source = i,
                              .force_null = options.force_null[i],
                              .force_not_null = options.force_not_null[i]});
  }
  if (options.header == CopyOptions::Header::must_match) {
    require_matching_header(input, options.dialect, writer.fields());
  }
  load_rows(input, layout, statement.context(), statement.runtime().workers,
            [&](std::span<const RowBuffer> rows) { writer.write(rows); });
  return writer.finish();
}

}  // namespace

std::size_t copy_from(const syntax::Copy& copy, const HostStreams& host,
                      StatementContext& statement) {
  FilteredWriter writer(copy, copy.columns, statement);
  if (std::optional<ReadOptions> guesses = inferring_options(copy)) {
    guesses->targets = writer.fields();
    Input input =
        open_source(copy, host, {guesses->encoding, true, &statement.context()}, statement);
    return copy_inferring(copy, input, *guesses, statement);
  }
  const CopyOptions options = check_copy_options(copy, writer.fields());
  const bool may_infer = copy.options.empty() && copy.file;
  Input input = open_source(
      copy, host, {may_infer ? "" : options.encoding, may_infer, &statement.context()}, statement);
  if (const ReadOptions guesses{.targets = writer.fields()};
      may_infer && needs_inference(input, guesses)) {
    return copy_inferring(copy, input, guesses, statement);
  }
  return copy_as_declared(input, options, writer, statement);
}

}  // namespace kleene::engine::inline database
