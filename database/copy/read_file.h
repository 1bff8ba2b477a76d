// `read_csv` and `read_json`: a data file as rows, for one statement.
#pragma once

#include <string>
#include <string_view>

#include "database/transaction/statement_context.h"
#include "storage/formats/inference/reader.h"

namespace kleene::engine::inline database {

// Unless `function` is "read_json", the name and the contents of the file decide its format.
FileTable read_file_rows(std::string_view function, const std::string& path,
                         const Environment::FileOptions& given, StatementContext& statement);

// Reads `input`, and passes on the remarks as notices.
FileTable read_inferred(Input& input, const ReadOptions& options, StatementContext& statement);

}  // namespace kleene::engine::inline database
