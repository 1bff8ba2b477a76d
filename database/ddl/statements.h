// Runs each kind of definition. Those that return a string give the command tag.
#pragma once

#include <string>

#include "database/session/session.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

void create_table(const syntax::CreateTable& create, Session& session);
std::string create_table_as(const syntax::CreateTableAs& create, Session& session);
std::string create_view(const syntax::CreateView& create, Session& session);
void create_index(const syntax::CreateIndex& create, Session& session);
void create_sequence(const syntax::CreateSequence& create, Session& session);
void alter_sequence(const syntax::AlterSequence& alter, Session& session);
void alter_table(const syntax::AlterTable& alter, Session& session);
void rename_object(const syntax::Rename& rename, Session& session);
void drop_objects(const syntax::Drop& drop, Session& session);
void truncate_tables(const syntax::Truncate& truncate, Session& session);

}  // namespace kleene::engine::inline database
