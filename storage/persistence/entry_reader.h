// Reads and verifies all the entries of a database file, on several threads.
#pragma once

#include <span>
#include <string>

#include "storage/persistence/entry.h"
#include "storage/persistence/sqlite.h"
#include "storage/threads/workers.h"

namespace kleene::engine::inline storage {

// Gets some entries, in order. Their bodies last until it returns.
using VisitEntries = FunctionRef<void(std::span<const FileEntry>)>;

// `connection` is open on `path`, which must not change meanwhile. Raises `damaged` for any fault.
void read_entries(SqliteConnection& connection, const std::string& path, Workers& workers,
                  VisitEntries visit);

}  // namespace kleene::engine::inline storage
