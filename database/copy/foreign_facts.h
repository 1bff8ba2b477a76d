// Reads a Datalog program's inputs from a host's tables.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "api/host/tables.h"
#include "datalog/frontend/check/schema.h"
#include "eval/runtime/runtime.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline database {

// The facts of each input whose files are missing, and for which the source has a table of that
// name, or else of that name in lower case. Rows that have a NULL are skipped.
std::map<std::string, std::shared_ptr<Table>> read_foreign_facts(const frontend::Schema& schema,
                                                                 const std::string& fact_directory,
                                                                 host::Source& source,
                                                                 Runtime& runtime);

}  // namespace kleene::engine::inline database
