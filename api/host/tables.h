// For a host that supplies tables of its own, and keeps copies of them current.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/connection.h"
#include "kleene/datalog.h"

namespace kleene::engine::host {

// Foreign tables: those that a statement names, and that the host supplies.

struct Name {
  std::string schema;  // Empty if none is written.
  std::string name;

  auto operator<=>(const Name&) const = default;
};

struct ForeignType {
  enum class Kind : std::uint8_t { builtin, enumeration, opaque };

  Kind kind = Kind::builtin;
  std::string name;                 // As SQL writes it, with its modifiers. An array's element.
  std::vector<std::string> labels;  // Of an enum, in order.
  bool is_array = false;
};

struct ForeignColumn {
  std::string name;
  ForeignType type;
  std::string generated;  // If not empty, the SQL by which Kleene computes it from the others.
};

struct ForeignTable {
  Name name;
  std::vector<ForeignColumn> columns;
  std::vector<std::uint32_t> primary_key;
  bool has_children = false;
};

// Some columns of a table's rows. The other columns read as NULL.
struct Scan {
  ForeignTable table;
  std::vector<std::uint32_t> columns;  // Ascending, and perhaps none.
  bool only = false;                   // Without the rows of its children.
};

// Fills a buffer with rows in the text format of COPY, and returns its length: 0 at the end.
using ReadText = std::function<std::size_t(std::span<char>)>;

// Its members run inside a statement. What they throw fails the statement, and passes on.
class Source {
 public:
  using Load = std::function<void(std::size_t scan, const ReadText& read)>;

  virtual ~Source() = default;

  // For a name with no schema, the source searches a path of its own.
  virtual std::optional<ForeignTable> find_table(const Name& name) = 0;
  virtual std::optional<ForeignType> find_type(const Name& name) = 0;
  // Calls `load` for each scan that has rows. These are all the scans of one statement.
  virtual void read(std::span<const Scan> scans, const Load& load) = 0;

  // Raises 57014 if the running statement was cancelled or is out of time. Empty outside one.
  std::function<void()> check_interrupt;
};

// A statement reads a foreign table afresh. A materialized view or a Datalog program needs a table
// that lasts, so the database keeps a copy of each one that those name.
enum class Use : std::uint8_t {
  queries,    // Copies are temporary tables, and a notice announces each.
  mirror,     // Copies are ordinary tables, which the host keeps current.
  rehearsal,  // The same, but views are only compiled.
};

void attach(Connection& connection, std::shared_ptr<Source> source, Use use);

// Keeps a copy of the scan's table, perhaps as a child of another copy with the same columns.
void copy_table(Connection& connection, const Scan& scan, const std::optional<Name>& parent,
                const ReadText& read);

// Gives facts to each input that has no file, from the source's table of its name if there is one.
void read_inputs(DatalogProgram& program, const DatalogFiles& files, Source& source);

// Changing copies by key.

struct Cell {
  enum class State : std::uint8_t { null, text, unchanged };

  State state = State::null;
  std::string_view text;
};

struct KeyedTable {
  Name name;
  std::vector<std::uint32_t> columns;  // Those for which a row has cells. None is generated.
  std::vector<std::uint32_t> key;      // Places in `columns`. It need not be unique.
};

// A row has a cell for each of `KeyedTable::columns`. Of an old row, only the key is read. It
// finds one row that is spelled just so, or else XX001 is raised.
class Editor {
 public:
  using Cells = std::span<const Cell>;

  virtual void insert(std::size_t table, Cells row) = 0;
  virtual void update(std::size_t table, Cells old_row, Cells new_row) = 0;
  virtual void remove(std::size_t table, Cells old_row) = 0;
  virtual void truncate(std::size_t table) = 0;

 protected:
  ~Editor() = default;
};

// Makes the edits as one statement, so that views see only their net effect. It checks no
// constraint.
void edit(Connection& connection, std::span<const KeyedTable> tables,
          const std::function<void(Editor&)>& make_edits);

// What statements and views are made of.

struct IndexOutline {
  Name table;
  std::string name;  // Empty if there is none.
  bool is_unique = false;
  std::string sql;  // What follows the table's name.
};

struct StatementOutline {
  // It makes or drops something that holds no rows of its own, or it is a setting or a comment.
  bool only_defines = false;
  std::optional<IndexOutline> index;  // For CREATE INDEX.
};

// Raises the statement's syntax error, if it has one.
StatementOutline outline_statement(std::string_view sql);

struct TableRead {
  Name table;
  std::vector<std::uint32_t> columns;  // Those on which the view's rows depend.
};

struct ViewOutline {
  Name name;
  std::vector<Column> columns;
  std::vector<TableRead> reads;  // Tables and other materialized views.
  bool orders_text = false;      // Its rows may depend on a collation, and it names none.
};

// Every materialized view.
std::vector<ViewOutline> outline_views(Connection& connection);

}  // namespace kleene::engine::host
