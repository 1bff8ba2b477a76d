// Runs each kind of definition. Those that return a string give the command tag.
#pragma once

#include <string>

#include "database/transaction/statement_context.h"
#include "sql/syntax/definition.h"

namespace kleene::engine::inline database {

void create_table(const syntax::CreateTable& create, StatementContext& statement);
std::string create_table_as(const syntax::CreateTableAs& create, StatementContext& statement);
std::string create_view(const syntax::CreateView& create, StatementContext& statement);
void refresh_view(const syntax::RefreshView& refresh, StatementContext& statement);
void create_index(const syntax::CreateIndex& create, StatementContext& statement);
void create_sequence(const syntax::CreateSequence& create, StatementContext& statement);
void alter_sequence(const syntax::AlterSequence& alter, StatementContext& statement);
void alter_table(const syntax::AlterTable& alter, StatementContext& statement);
// With CASCADE, and from this table alone.
void drop_column(ObjectId table, const std::string& column, StatementContext& statement);
void rename_object(const syntax::Rename& rename, StatementContext& statement);
void drop_objects(const syntax::Drop& drop, StatementContext& statement);
void truncate_tables(const syntax::Truncate& truncate, StatementContext& statement);
void create_schema(const syntax::CreateSchema& create, StatementContext& statement);
void create_type(const syntax::CreateType& create, StatementContext& statement);
void alter_enum(const syntax::AlterEnum& alter, StatementContext& statement);
void create_domain(const syntax::CreateDomain& create, StatementContext& statement);
void alter_domain(const syntax::AlterDomain& alter, StatementContext& statement);
void create_function(const syntax::CreateFunction& create, StatementContext& statement);
void create_attachment(const syntax::CreateAttachment& create, StatementContext& statement);
void drop_attachment(const syntax::DropAttachment& drop, StatementContext& statement);
void create_recorded(const syntax::CreateRecorded& create, StatementContext& statement);

}  // namespace kleene::engine::inline database
