#include "database/session/commands.h"

#include <variant>

#include "database/ddl/definitions.h"
#include "database/ddl/load_program.h"
#include "database/session/set_and_show.h"
#include "database/statements/copy.h"
#include "database/statements/explain.h"
#include "database/statements/named_statements.h"
#include "sql/syntax/parser.h"
#include "values/override.h"

namespace kleene::engine::inline database {
namespace {

struct CommandRunner {
  std::string operator()(const syntax::EmptyStatement&) const { return {}; }

  std::string operator()(const syntax::Query& query) const {
    return Prepared(query, {}).compile(session, true).run(session, reply);
  }

  std::string operator()(const syntax::Definition& definition) const {
    // All that a lock needs is the writer's seat.
    const auto* skipped = std::get_if<syntax::Skipped>(&definition);
    if (skipped != nullptr && skipped->tag == "CREATE DATABASE" && session.has_defined) {
      throw unsupported("CREATE DATABASE after other definitions")
          .with_hint("A file is one database. Load each database's dump into a file of its own.");
    }
    session.has_defined |= skipped == nullptr;
    if (skipped != nullptr && skipped->tag != "LOCK TABLE") {
      session.read();
    } else {
      session.write();
      session.cache.clear();  // Its plans would keep a dropped table's rows in memory.
    }
    std::string tag = run_definition(definition, session);
    if (const auto* schema = std::get_if<syntax::CreateSchema>(&definition)) fill_schema(*schema);
    return tag;
  }

  void fill_schema(const syntax::CreateSchema& schema) const {
    SearchPath& path = session.settings.compilation.search_path;
    std::vector<std::string> schemas = path.schemas(session.catalog());
    schemas.insert(schemas.begin(), schema.name);
    const Override in_schema(path, SearchPath(std::move(schemas)));
    try {
      for (const std::string& sql : schema.elements) {
        run_definition(*syntax::parse_statement(sql).as<syntax::Definition>(), session);
      }
    } catch (Error& error) {
      error.offset = -1;  // It points into the element.
      throw;
    }
  }

  std::string operator()(const syntax::Copy& copy) const {
    copy.is_from ? session.write() : session.read_definitions();
    return run_copy(copy, session.streams, session);
  }

  std::string operator()(const syntax::Explain& explain) const {
    run_explain(explain, session.named_statements, session, reply);
    return "EXPLAIN";
  }

  std::string operator()(const syntax::TransactionControl& control) const {
    return session.block.run(control);
  }

  std::string operator()(const syntax::Set& set) const {
    run_set(set, session);
    if (!set.returns_value) return set.is_reset ? "RESET" : "SET";
    const syntax::Option& made = set.settings[0];
    reply.add_texts({"set_config"},
                    {{set.local ? made.values[0] : show_setting(made.name, session).value}});
    return "SELECT 1";
  }

  std::string operator()(const syntax::Show& show) const {
    if (show.name != "all") {
      const ShownSetting setting = show_setting(show.name, session);
      reply.add_texts({setting.name}, {{setting.value}});
      return "SHOW";
    }
    std::vector<std::vector<Value>> rows;
    for (const ShownSetting& setting : show_settings(session)) {
      rows.push_back({setting.name, setting.value, setting.description});
    }
    reply.add_texts({"name", "setting", "description"}, rows);
    return "SHOW";
  }

  std::string operator()(const syntax::Prepare& prepare) const {
    session.named_statements.prepare(prepare, session);
    return "PREPARE";
  }

  std::string operator()(const syntax::Execute& execute) const {
    try {
      return session.named_statements.bind(execute, session, true).run(session, reply);
    } catch (Error& error) {
      error.offset = -1;  // It may point into the PREPARE.
      throw;
    }
  }

  std::string operator()(const syntax::Deallocate& deallocate) const {
    session.named_statements.deallocate(deallocate.name);
    return deallocate.name.empty() ? "DEALLOCATE ALL" : "DEALLOCATE";
  }

  std::string operator()(const syntax::LoadProgram& program) const {
    session.write();
    load_program(program.name, program.source, session);
    return "CALL";
  }

  Session& session;
  Reply& reply;
};

}  // namespace

std::string run_command(const syntax::Statement& statement, Session& session, Reply& reply) {
  if (statement.as<syntax::TransactionControl>() == nullptr) session.block.require_usable();
  return std::visit(CommandRunner{session, reply}, statement.node);
}

}  // namespace kleene::engine::inline database
