// Relations in SQLite databases, laid out as Soufflé does it. An input is any table or view with
// the relation's name. An output `r` is a view over the table `_r`, whose columns "0", "1" and so
// on hold symbols as keys of the table `__SymbolTable`. A record is stored as the symbol of its
// text.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include "datalog/frontend/check/schema.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline database {

// Appends the rows of `table` to `rows`.
void load_sqlite_facts(const frontend::DeclaredRelation& relation, const frontend::Types& types,
                       const std::string& path, const std::string& table, Context& context,
                       Table& rows);

// The databases that one run writes to. Until `commit`, each is as it was.
class SqliteOutputs {
 public:
  explicit SqliteOutputs(const Context& context);
  ~SqliteOutputs();

  // Replaces `table`, and leaves the rest of the database.
  void write(const frontend::DeclaredRelation& relation, const std::string& path,
             const std::string& table, const Table& rows);
  void commit();

 private:
  class Writer;

  const Context& context_;
  std::map<std::filesystem::path, std::unique_ptr<Writer>> writers_;
};

}  // namespace kleene::engine::inline database
