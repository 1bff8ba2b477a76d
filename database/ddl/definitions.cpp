#include "database/ddl/definitions.h"

#include <fmt/core.h>

#include "database/ddl/callers.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

struct DefinitionRunner {
  std::string operator()(const syntax::CreateTable& create) const {
    create_table(create, statement);
    return "CREATE TABLE";
  }
  std::string operator()(const syntax::CreateTableAs& create) const {
    return create_table_as(create, statement);
  }
  std::string operator()(const syntax::CreateView& create) const {
    return create_view(create, statement);
  }
  std::string operator()(const syntax::CreateSequence& create) const {
    create_sequence(create, statement);
    return "CREATE SEQUENCE";
  }
  std::string operator()(const syntax::CreateIndex& create) const {
    create_index(create, statement);
    return "CREATE INDEX";
  }
  std::string operator()(const syntax::AlterSequence& alter) const {
    alter_sequence(alter, statement);
    return "ALTER SEQUENCE";
  }
  std::string operator()(const syntax::AlterTable& alter) const {
    alter_table(alter, statement);
    return "ALTER TABLE";
  }
  std::string operator()(const syntax::Rename& rename) const {
    rename_object(rename, statement);
    return "ALTER " + ascii_upper(kind_name(rename.kind));
  }
  std::string operator()(const syntax::Drop& drop) const {
    drop_objects(drop, statement);
    return "DROP " + drop.word;
  }
  std::string operator()(const syntax::Truncate& truncate) const {
    truncate_tables(truncate, statement);
    return "TRUNCATE TABLE";
  }
  std::string operator()(const syntax::CreateSchema& create) const {
    create_schema(create, statement);
    return "CREATE SCHEMA";
  }
  std::string operator()(const syntax::CreateType& create) const {
    create_type(create, statement);
    return "CREATE TYPE";
  }
  std::string operator()(const syntax::AlterEnum& alter) const {
    alter_enum(alter, statement);
    return "ALTER TYPE";
  }
  std::string operator()(const syntax::CreateDomain& create) const {
    create_domain(create, statement);
    return "CREATE DOMAIN";
  }
  std::string operator()(const syntax::AlterDomain& alter) const {
    alter_domain(alter, statement);
    return "ALTER DOMAIN";
  }
  std::string operator()(const syntax::CreateFunction& create) const {
    create_function(create, statement);
    return "CREATE " + create.kind;
  }
  std::string operator()(const syntax::CreateAttachment& create) const {
    create_attachment(create, statement);
    return "CREATE " + ascii_upper(kind_name(create.attachment.kind));
  }
  std::string operator()(const syntax::DropAttachment& drop) const {
    drop_attachment(drop, statement);
    return "DROP " + ascii_upper(kind_name(drop.kind));
  }
  std::string operator()(const syntax::CreateRecorded& create) const {
    create_recorded(create, statement);
    return "CREATE " + create.kind;
  }
  std::string operator()(const syntax::RefreshView& refresh) const {
    refresh_view(refresh, statement);
    return "REFRESH MATERIALIZED VIEW";
  }
  std::string operator()(const syntax::Skipped& skipped) const {
    if (!skipped.lost.empty() && !statement.is_restoring()) throw unsupported(skipped.lost);
    if (skipped.notice.empty()) return skipped.tag;
    skipped.lost.empty() ? statement.notice(skipped.notice) : statement.warn(skipped.notice);
    return skipped.tag;
  }

  StatementContext& statement;
};

}  // namespace

std::string run_definition(const syntax::Definition& definition, StatementContext& statement) {
  const DefinitionRunner runner{statement};
  if (const auto* skipped = std::get_if<syntax::Skipped>(&definition)) return runner(*skipped);
  Journal& journal = statement.journal();
  const Journal::Mark start = journal.seal();
  std::string tag = std::visit(runner, definition);
  journal.seal();
  follow_function_bodies(journal.touched(start), statement);
  return tag;
}

}  // namespace kleene::engine::inline database
