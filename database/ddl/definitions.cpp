#include "database/ddl/definitions.h"

#include <fmt/core.h>

#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

struct DefinitionRunner {
  std::string operator()(const syntax::CreateTable& create) const {
    create_table(create, session);
    return "CREATE TABLE";
  }
  std::string operator()(const syntax::CreateTableAs& create) const {
    return create_table_as(create, session);
  }
  std::string operator()(const syntax::CreateView& create) const {
    return create_view(create, session);
  }
  std::string operator()(const syntax::CreateSequence& create) const {
    create_sequence(create, session);
    return "CREATE SEQUENCE";
  }
  std::string operator()(const syntax::CreateIndex& create) const {
    create_index(create, session);
    return "CREATE INDEX";
  }
  std::string operator()(const syntax::AlterSequence& alter) const {
    alter_sequence(alter, session);
    return "ALTER SEQUENCE";
  }
  std::string operator()(const syntax::AlterTable& alter) const {
    alter_table(alter, session);
    return "ALTER TABLE";
  }
  std::string operator()(const syntax::Rename& rename) const {
    rename_object(rename, session);
    return "ALTER " + ascii_upper(kind_name(rename.kind));
  }
  std::string operator()(const syntax::Drop& drop) const {
    drop_objects(drop, session);
    return "DROP " + ascii_upper(kind_name(drop.kind));
  }
  std::string operator()(const syntax::Truncate& truncate) const {
    truncate_tables(truncate, session);
    return "TRUNCATE TABLE";
  }
  // A materialized view is always current.
  std::string operator()(const syntax::RefreshView& refresh) const {
    if (find_object(refresh.name, false, session)->kind() != ObjectKind::materialized_view) {
      throw Error(sqlstate::feature_not_supported,
                  fmt::format("\"{}\" is not a materialized view", refresh.name.name));
    }
    return "REFRESH MATERIALIZED VIEW";
  }
  std::string operator()(const syntax::Skipped& skipped) const {
    if (!skipped.notice.empty()) session.notice(skipped.notice);
    return skipped.tag;
  }

  Session& session;
};

}  // namespace

std::string run_definition(const syntax::Definition& definition, Session& session) {
  return std::visit(DefinitionRunner{session}, definition);
}

}  // namespace kleene::engine::inline database
