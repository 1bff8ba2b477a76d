// Relations in Soufflé's JSON format: an array of rows. A row or a record is an array of its
// fields, or an object with their names. Nil is null.
#pragma once

#include <string_view>

#include "datalog/frontend/check/schema.h"
#include "storage/formats/input.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline database {

// Appends the facts to `rows`. Raises 22P02, with the place, for anything else than such facts.
void load_json_facts(const frontend::DeclaredRelation& relation, Input& input, Context& context,
                     Table& rows);

void write_json_facts(const frontend::DeclaredRelation& relation, bool as_objects,
                      const Table& rows, const Context& context,
                      FunctionRef<void(std::string_view)> write);

}  // namespace kleene::engine::inline database
