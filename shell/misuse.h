// Recognises a data file, a script or a query that was given in place of a database, and says what
// to type for it.
#pragma once

#include <optional>
#include <string>

#include "kleene/error.h"

namespace kleene::shell {

// The reason not to make a new database under `name`, if it was more likely meant as something
// else. A file that exists and is not empty is left for the database to open or to refuse.
std::optional<Error> mistaken_database(const std::string& name);

// For a file that would not open as a database: the hint that its name or `error` calls for, if
// any.
std::string hint_for_file(const std::string& name, const Error& error);

// The hint for a word of the command line that is a statement or a backslash command. Otherwise it
// is empty.
std::string hint_for_statement(const std::string& word);

}  // namespace kleene::shell
