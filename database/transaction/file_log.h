// Keeps a database's commits in a file.
#pragma once

#include <memory>
#include <string>

#include "database/instance/instance.h"
#include "database/transaction/commit_log.h"

namespace kleene::engine::inline database {

// Opens or creates the file, and fills the instance's catalog from it.
std::unique_ptr<CommitLog> open_database_file(const std::string& path, Instance& instance);

}  // namespace kleene::engine::inline database
