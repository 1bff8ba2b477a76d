// The connection's functions that move a whole table or database in or out.
#include "api/boundary.h"
#include "database/copy/read_file.h"
#include "database/ddl/definitions.h"
#include "database/session/session.h"
#include "database/statements/dump.h"
#include "sql/text/tokens.h"
#include "storage/persistence/database_file.h"

namespace kleene {

void Connection::import_file(std::string_view table, const std::string& path,
                             const ImportOptions& options) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->require_file_access();
    session_->write();
    engine::FileTable file = engine::read_file_rows("read_csv", path, options.file, *session_);
    // The name may have dots of its own.
    const std::size_t dot = table.find('.');
    const bool has_schema =
        dot != std::string_view::npos && session_->catalog().find_schema(table.substr(0, dot));
    const engine::syntax::TableName name{
        engine::clip_name(std::string(table.substr(has_schema ? dot + 1 : 0))),
        std::string(has_schema ? table.substr(0, dot) : engine::public_schema)};
    engine::create_table_from({name, options.temporary}, file.fields, std::move(file.rows),
                              *session_);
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
