#include "database/copy/fact_sqlite.h"

#include <fmt/core.h>
#include <fmt/format.h>

#include <cmath>
#include <utility>
#include <vector>

#include "database/copy/fact_text.h"
#include "database/copy/sqlite_file.h"
#include "values/text/ascii.h"
#include "values/text/plural.h"

namespace kleene::engine::inline database {
namespace {

std::string sqlite_name(std::string_view name) {
  std::string quoted = "\"";
  for (const char byte : name) quoted.append(byte == '"' ? 2 : 1, byte);
  return quoted + '"';
}

// SQLite's integers are signed, so a large unsigned is stored as the one with the same bits.
Word stored_value(const SqliteFile::Statement& row, int column, const frontend::Types& types,
                  const frontend::DeclaredType& type, Heap& heap) {
  if (type.primitive == TypeId::float8) {
    if (const auto real = row.real(column)) return from_double(*real);
  } else if (!uses_heap(type.primitive)) {
    if (const auto integer = row.integer(column)) return from_int64(*integer);
    const auto real = row.real(column);
    if (real && std::abs(*real) < 0x1p53 && std::trunc(*real) == *real)
      return static_cast<Word>(*real);
  }
  return read_fact_value(heap, types, type, row.text(column));
}

std::string table_definition(const std::vector<Field>& fields, const std::string& table) {
  std::vector<std::string> columns;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const bool is_float = fields[i].type.id == TypeId::float8;
    columns.push_back(fmt::format("\"{}\" {}", i, is_float ? "REAL" : "INTEGER"));
  }
  return fmt::format("CREATE TABLE {} ({})", sqlite_name('_' + table), fmt::join(columns, ", "));
}

std::string view_definition(const std::vector<Field>& fields, const std::string& table) {
  std::vector<std::string> columns;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    std::string value = fmt::format("r.\"{}\"", i);
    if (uses_heap(fields[i].type.id)) {
      value = fmt::format("(SELECT symbol FROM __SymbolTable WHERE id = {})", value);
    }
    columns.push_back(value + " AS " + sqlite_name(fields[i].name));
  }
  return fmt::format("CREATE VIEW {} AS SELECT {} FROM {} AS r", sqlite_name(table),
                     fmt::join(columns, ", "), sqlite_name('_' + table));
}

// Removes a file that a run made and did not finish.
class NewFile {
 public:
  explicit NewFile(const std::string& path) {
    std::error_code ignored;
    if (!std::filesystem::exists(std::filesystem::symlink_status(path, ignored))) path_ = path;
  }
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;
  ~NewFile() {
    std::error_code ignored;
    if (!path_.empty() && std::filesystem::file_size(path_, ignored) == 0) {
      std::filesystem::remove(path_, ignored);
    }
  }

 private:
  std::filesystem::path path_;
};

SqliteFile& begin_output(SqliteFile& file) {
  file.execute(
      "BEGIN IMMEDIATE;"
      "CREATE TABLE IF NOT EXISTS __SymbolTable (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)");
  return file;
}

}  // namespace

void load_sqlite_facts(const frontend::DeclaredRelation& relation, const frontend::Types& types,
                       const std::string& path, const std::string& table, Context& context,
                       Table& rows) {
  SqliteFile file(path, false, context);
  SqliteFile::Statement select(file, "SELECT * FROM " + sqlite_name(table));
  std::vector<Word> row(relation.types.size());
  if (select.columns() < row.size()) {
    throw Error(
        sqlstate::datatype_mismatch,
        fmt::format("input {} has {}, but its table in \"{}\" has {}", relation.name(),
                    counted(row.size(), "attribute"), path, counted(select.columns(), "column")));
  }
  for (std::size_t number = 1; select.step(); ++number) {
    try {
      for (int i = 0; std::cmp_less(i, row.size()); ++i) {
        row[i] = stored_value(select, i, types, *relation.types[i], context.heap);
      }
    } catch (Error& error) {
      error.message += fmt::format(", in row {} of {} in \"{}\"", number, table, path);
      throw;
    }
    rows.append_row(row);
  }
}

class SqliteOutputs::Writer {
 public:
  Writer(const std::string& path, const Context& context)
      : context_(context),
        new_file_(path),
        file_(path, true, context),
        find_symbol_(begin_output(file_), "SELECT id FROM __SymbolTable WHERE symbol = ?"),
        add_symbol_(file_, "INSERT INTO __SymbolTable (symbol) VALUES (?) RETURNING id") {}

  void write(const frontend::DeclaredRelation& relation, const std::string& table,
             const Table& rows) {
    claim(table, relation.name());
    const std::vector<Field> fields = relation.columns();
    const std::string stored = sqlite_name('_' + table);
    file_.execute(fmt::format("DROP VIEW IF EXISTS {}; DROP TABLE IF EXISTS {}; {}; {}",
                              sqlite_name(table), stored, table_definition(fields, table),
                              view_definition(fields, table)));
    SqliteFile::Statement insert(file_,
                                 fmt::format("INSERT INTO {} VALUES ({})", stored,
                                             fmt::join(std::string(fields.size(), '?'), ",")));
    for (std::size_t row = 0; row < rows.size(); ++row) {
      context_.check_interrupt();
      for (int i = 0; std::cmp_less(i, fields.size()); ++i) {
        bind(insert, i, fields[i].type.id, rows.at(row, i));
      }
      insert.step();
    }
  }

  void commit() { file_.execute("COMMIT"); }

 private:
  // SQLite's names ignore case, and Datalog's do not.
  void claim(const std::string& table, const std::string& relation) {
    const std::string& owner = owners_.emplace(ascii_lower(table), relation).first->second;
    if (owner == relation) return;
    throw Error(sqlstate::duplicate_table,
                fmt::format("outputs {} and {} would be one table of \"{}\"", owner, relation,
                            file_.path()));
  }

  void bind(SqliteFile::Statement& insert, int column, TypeId type, Word value) {
    if (type == TypeId::float8) {
      const double number = to_double(value);
      // SQLite would make it NULL.
      return std::isnan(number) ? insert.bind(column, "nan") : insert.bind(column, number);
    }
    if (!uses_heap(type)) return insert.bind(column, value);
    std::string text;
    write_fact_value(context_.heap, type, value, type == TypeId::term, text);
    insert.bind(column, symbol_key(text));
  }

  std::int64_t symbol_key(std::string_view symbol) {
    find_symbol_.bind(0, symbol);
    if (const auto key = find_symbol_.first_integer()) return *key;
    add_symbol_.bind(0, symbol);
    if (const auto key = add_symbol_.first_integer()) return *key;
    throw Error(sqlstate::wrong_object_type,
                fmt::format("__SymbolTable in \"{}\" is not Soufflé's", file_.path()));
  }

  const Context& context_;
  NewFile new_file_;
  SqliteFile file_;
  SqliteFile::Statement find_symbol_;
  SqliteFile::Statement add_symbol_;
  std::map<std::string, std::string> owners_;  // The relation that each table holds.
};

SqliteOutputs::SqliteOutputs(const Context& context) : context_(context) {}

SqliteOutputs::~SqliteOutputs() = default;

void SqliteOutputs::write(const frontend::DeclaredRelation& relation, const std::string& path,
                          const std::string& table, const Table& rows) {
  std::error_code ignored;
  const auto file =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  std::unique_ptr<Writer>& writer = writers_[file];
  if (writer == nullptr) writer = std::make_unique<Writer>(path, context_);
  writer->write(relation, table, rows);
}

void SqliteOutputs::commit() {
  for (const auto& [path, writer] : writers_) writer->commit();
}

}  // namespace kleene::engine::inline database
