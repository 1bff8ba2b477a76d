// Makes a table of a data file.
#include "api/boundary.h"
#include "database/copy/read_file.h"
#include "database/ddl/definitions.h"
#include "sql/text/tokens.h"

namespace kleene {

void Connection::import_file(std::string_view table, const std::string& path,
                             const ImportOptions& options) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->require_file_access();
    session_->write();
    engine::FileTable file = engine::read_file_rows("read_csv", path, options.file, *session_);
    engine::create_table_from({{engine::clip_name(std::string(table))}, options.temporary},
                              file.fields, std::move(file.rows), *session_);
  });
}

}  // namespace kleene
