// Carries out `.input` and `.output` directives, in Soufflé's file formats.
#pragma once

#include <string>
#include <string_view>

#include "datalog/frontend/check/schema.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline database {

// Where the transfer's file is, if the run's directory is `directory`.
std::string path_of(const frontend::Transfer& transfer, const std::string& directory);

// Appends the facts to `rows`.
void load_facts(const frontend::DeclaredRelation& relation, const frontend::Types& types,
                const frontend::Transfer& input, const std::string& directory, Runtime& runtime,
                Table& rows);

// Passes the text to `write`. Delimited text for standard output comes between Soufflé's ruled
// lines. An SQLite database is no text: see fact_sqlite.h.
void write_facts(const frontend::DeclaredRelation& relation, const frontend::Transfer& output,
                 const Table& rows, Runtime& runtime, FunctionRef<void(std::string_view)> write);

}  // namespace kleene::engine::inline database
