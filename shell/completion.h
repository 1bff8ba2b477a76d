// What the word at the cursor could become: a command, a file, a keyword, a table or a column.
#pragma once

#include <span>
#include <string_view>

#include "shell/commands/catalog.h"
#include "shell/terminal/editor.h"

namespace kleene::shell {

Completions complete(std::string_view before_cursor, std::span<const CatalogEntry> objects);

}  // namespace kleene::shell
