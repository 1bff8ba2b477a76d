// The commands that look at the database's objects or add to them.
#pragma once

#include <string_view>

#include "shell/commands/commands.h"

namespace kleene::shell {

// The text after `token`, which is a part of it.
inline std::string_view after(std::string_view text, std::string_view token) {
  return text.substr(token.data() + token.size() - text.data());
}

// An empty `kind` lists all but indexes.
void list_objects(Shell& shell, std::string_view kind);

void describe_object(Shell& shell, const CommandArguments& arguments);
void dump_database(Shell& shell, const CommandArguments& arguments);
void copy_rows(Shell& shell, const CommandArguments& arguments);
void back_up_database(Shell& shell, const CommandArguments& arguments);
void load_datalog(Shell& shell, const CommandArguments& arguments);
void explain_row(Shell& shell, const CommandArguments& arguments);

}  // namespace kleene::shell
