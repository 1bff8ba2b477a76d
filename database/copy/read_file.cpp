#include "database/copy/read_file.h"

namespace kleene::engine::inline database {

FileTable read_file_rows(std::string_view function, const std::string& path,
                         const Environment::FileOptions& given, StatementContext& statement) {
  ReadOptions options;
  if (function == "read_json") options.format = FileFormat::json;
  for (const auto& [name, value] : given) set_read_option(options, name, value);
  Input input(path, {options.encoding, true, &statement.context()});
  return read_inferred(input, options, statement);
}

FileTable read_inferred(Input& input, const ReadOptions& options, StatementContext& statement) {
  FileTable table =
      read_data_file(input, options, statement.context(), statement.runtime().workers);
  // A dump hides notices, but these are not about the dump.
  for (const std::string& remark : table.remarks) {
    statement.is_restoring() ? statement.warn(remark) : statement.notice(remark);
  }
  return table;
}

}  // namespace kleene::engine::inline database
