// The connection's functions that move a whole table or database in or out.
#include <fmt/core.h>

#include "api/boundary.h"
#include "api/host/rows.h"
#include "database/copy/arrow_rows.h"
#include "database/copy/read_file.h"
#include "database/ddl/definitions.h"
#include "database/session/session.h"
#include "database/statements/dump.h"
#include "sql/text/tokens.h"
#include "storage/formats/encoding.h"
#include "storage/persistence/database_file.h"

namespace kleene {
namespace {

// The name may have dots of its own.
engine::syntax::TableName new_table_name(std::string_view table, const engine::Catalog& catalog) {
  const std::size_t dot = table.find('.');
  const bool has_schema =
      dot != std::string_view::npos && catalog.find_schema(table.substr(0, dot));
  return {engine::clip_name(std::string(table.substr(has_schema ? dot + 1 : 0))),
          std::string(has_schema ? table.substr(0, dot) : engine::public_schema)};
}

// A name that SQL could not write would make the database's dump unreadable.
void require_sql_name(const std::string& name) {
  engine::require_valid_text(name);
  if (!name.empty() && engine::clip_name(name) == name) return;
  throw engine::Error(engine::sqlstate::invalid_name,
                      fmt::format("the name \"{}\" must have from 1 to 63 bytes", name));
}

engine::ObjectPointer create_table_for(std::string_view table,
                                       const engine::arrow::StreamReader& reader,
                                       engine::Session& session) {
  const engine::syntax::TableName name = new_table_name(table, session.catalog());
  require_sql_name(name.name);
  const std::vector<engine::Field> fields = engine::storable_fields(reader);
  std::vector<engine::Type> types;
  for (const engine::Field& field : fields) {
    require_sql_name(field.name);
    types.push_back(field.type);
  }
  engine::create_table_from({name}, fields, std::make_shared<engine::Table>(session.heap(), types),
                            session);
  return session.catalog().require(name.written().key());
}

}  // namespace

void Connection::import_file(std::string_view table, const std::string& path,
                             const ImportOptions& options) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->require_file_access();
    session_->write();
    engine::FileTable file = engine::read_file_rows("read_csv", path, options.file, *session_);
    engine::create_table_from({new_table_name(table, session_->catalog()), options.temporary},
                              file.fields, std::move(file.rows), *session_);
  });
}

std::size_t Connection::load_arrow(std::string_view table, ArrowArrayStream* stream) {
  auto owned = engine::take_stream(stream);
  std::size_t count = 0;
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    engine::arrow::StreamReader reader(std::move(owned));
    session_->write();
    const engine::Catalog& catalog = session_->catalog();
    engine::ObjectPointer target = catalog.find_by_text(table);
    if (target == nullptr) target = create_table_for(table, reader, *session_);
    count = engine::insert_arrow_rows(reader, target, *session_);
  });
  return count;
}

void engine::host::load_file(Connection& connection, std::string_view table,
                             const std::string& path) {
  Session& session = *Internals::session(connection);
  perform(session, [&] {
    session.block.require_usable();
    session.require_file_access();
    session.write();
    if (const ObjectPointer target = session.catalog().find_by_text(table)) {
      copy_from({.is_from = true,
                 .table = {target->name, target->schema},
                 .file = path,
                 .options = {{"format", {"auto"}}}},
                {}, session);
    } else {
      FileTable file = read_file_rows("read_csv", path, {}, session);
      create_table_from({new_table_name(table, session.catalog())}, file.fields,
                        std::move(file.rows), session);
    }
  });
}

void Connection::dump(const std::function<void(std::string_view)>& write) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->read();
    engine::dump_database(*session_, write);
  });
}

// The copy is made from memory, so that no other process can get in the way.
void Connection::backup(const std::string& path) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    if (session_->block.state() != TransactionState::none) {
      throw engine::Error(engine::sqlstate::active_sql_transaction,
                          "a backup cannot be made inside a transaction block");
    }
    session_->read();
    engine::write_backup(path, session_->catalog(), session_->context());
  });
}

}  // namespace kleene
