// Tables that the host lends to one call: Arrow streams and data files. A query names them as it
// does the catalog's. A stream is read when the query has been bound, and so only for the columns
// that the query needs.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/program.h"
#include "sql/bind/environment.h"
#include "storage/formats/arrow/stream_reader.h"

namespace kleene::engine::inline database {

class Session;

class LentTables {
 public:
  // Gives a stream of those columns, in that order.
  using Projection = std::function<arrow::Owned<ArrowArrayStream>(const std::vector<std::string>&)>;

  void add_file(std::string name, std::string path);
  // With a projection, `stream` gives only the schema.
  void add_stream(std::string name, arrow::Owned<ArrowArrayStream> stream, Projection projection);
  void clear() { tables_.clear(); }

  // For the binder. A table has its name as given, and as SQL would read it without quotes.
  std::optional<FileRelation> find(const QualifiedName& name, Session& session);
  // Before the rewrites: loads the streams that the program reads, and narrows it to suit.
  void load_for(Program& program, Session& session);

 private:
  struct Lent {
    std::string name;
    std::string path;
    std::optional<arrow::StreamReader> reader;
    Projection projection;
    std::optional<FileRelation> relation;
    std::uint64_t statement = 0;  // In which `relation` holds.
    std::optional<std::vector<ColumnId>> loaded;
  };

  static void load(Lent& table, std::vector<ColumnId> columns, Session& session);

  std::vector<Lent> tables_;
};

}  // namespace kleene::engine::inline database
