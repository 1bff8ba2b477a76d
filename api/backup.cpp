// Copies a database into a new file, from memory, so that no other process can get in the way.
#include "api/boundary.h"
#include "database/session/session.h"
#include "storage/persistence/database_file.h"

namespace kleene {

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
