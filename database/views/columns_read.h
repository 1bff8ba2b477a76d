// Which columns of a stored relation a program needs, so that only those need be loaded.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline database {

// In ascending order. The rewrites drop unread columns, so ask of a rewritten program.
std::vector<ColumnId> stored_columns_read(const Program& program, const std::string& name);

// Makes the program expect only `columns` of the stored relation. Its others become NULL.
void narrow_stored(Program& program, const std::string& name, std::span<const ColumnId> columns);

}  // namespace kleene::engine::inline database
