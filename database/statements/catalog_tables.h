// The tables that describe the catalog: information_schema.tables and .columns, and
// kleene_catalog.objects, from which the shell lists things.
#pragma once

#include <optional>

#include "database/copy/read_file.h"

namespace kleene::engine::inline database {

std::optional<FileTable> catalog_table(const QualifiedName& name, StatementContext& statement);

}  // namespace kleene::engine::inline database
