// The tables that a host supplies for names that the database lacks.
//
// The binder gets a table with no rows, which is not in the catalog and has no id. Once the whole
// statement is lowered it is known which columns matter, and the host is asked for all of them at
// once. A materialized view or a Datalog program outlives its statement, so the tables that it
// names are put in the catalog instead, as copies.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "api/host/tables.h"
#include "database/transaction/statement_context.h"
#include "datalog/rewrite/rewrite.h"
#include "storage/formats/loader.h"

namespace kleene::engine::inline database {

class ForeignTables {
 public:
  explicit ForeignTables(StatementContext& statement) : statement_(statement) {}

  void attach(std::shared_ptr<host::Source> source, host::Use use);
  bool is_rehearsal() const { return use_ == host::Use::rehearsal; }

  // See `Environment`.
  ObjectPointer find_table(const QualifiedName& written, const SearchPath& path, bool only);
  std::optional<Type> find_type(const QualifiedName& written);

  // From now on, the statement keeps copies of the tables that it finds. It must be writing.
  void keep_copies() { keeps_copies_ = true; }
  // See `host::copy_table`.
  void copy(const host::Scan& scan, const std::optional<host::Name>& parent,
            const host::ReadText& read);

  // Reads the rows of the tables found so far: what a program that is not yet rewritten needs of
  // them, and all of each copy.
  void read_for(const Program& program, const RewriteOptions& options);
  void read_copies() { read_for({}, {}); }

  // The statement's own table with that key, if it has one.
  std::shared_ptr<const Table> rows_of(const std::string& key) const;
  bool has_own_tables() const;
  void end_statement();

 private:
  struct Found {
    ObjectPointer object;
    host::Scan scan;
    bool is_read = false;
  };

  std::optional<host::ForeignTable> ask_source(const QualifiedName& written,
                                               const SearchPath& path);
  ObjectPointer add(host::Scan scan);
  ObjectPointer keep(CatalogObject table);
  void load(const CatalogObject& table, const host::Scan& scan, const host::ReadText& read);

  StatementContext& statement_;
  std::shared_ptr<host::Source> source_;  // May be null.
  host::Use use_ = host::Use::queries;
  std::set<ObjectId> copies_;

  // For one statement.
  bool keeps_copies_ = false;
  std::map<std::string, Found> found_;  // By key.
};

// Parses a scan's rows.
void load_scan(const host::Scan& scan, std::vector<FileColumn> columns, const host::ReadText& read,
               Runtime& runtime, ReceiveRows receive);

}  // namespace kleene::engine::inline database
