#include "database/statements/explain.h"

#include <chrono>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include <fmt/core.h>

#include "database/instance/setting_values.h"
#include "database/statements/analyze.h"
#include "database/statements/named_statements.h"
#include "database/views/programs.h"
#include "datalog/ir/printer.h"
#include "datalog/rewrite/maintainable.h"
#include "eval/views/view.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using ExplainLines = std::vector<std::string>;

struct ExplainOptions {
  bool analyze = false;
  bool dot = false;
};

ExplainOptions explain_options(const std::vector<syntax::Option>& written) {
  // These choose among details of PostgreSQL's plans that have no counterpart in rules.
  static const std::set<std::string_view> detail_switches{"buffers", "costs",    "generic_plan",
                                                          "memory",  "settings", "summary",
                                                          "timing",  "verbose",  "wal"};
  ExplainOptions options;
  for (const syntax::Option& option : written) {
    const std::string value = option.values.empty() ? "on" : ascii_lower(option.values.front());
    if (option.name == "analyze") {
      options.analyze = read_boolean_setting(option.name, value);
    } else if (option.name == "format") {
      options.dot = value == "dot";
      if (options.dot || value == "text") continue;
      throw unsupported("EXPLAIN format " + value).with_hint("Use TEXT or DOT.").at(option.offset);
    } else if (!detail_switches.contains(option.name)) {
      throw Error(sqlstate::syntax_error,
                  fmt::format("unrecognized EXPLAIN option \"{}\"", option.name))
          .at(option.offset);
    }
  }
  if (options.analyze && options.dot) throw unsupported("EXPLAIN ANALYZE with FORMAT DOT");
  return options;
}

void add_maintenance(const Program& program, const std::string& heading, ExplainLines& lines) {
  lines.push_back(heading);
  for (const std::string& line :
       describe_maintenance(made_maintainable(program), program.relations.size())) {
    lines.push_back("  " + line);
  }
}

ExplainLines explain_view(const Program& program, const ExplainOptions& options,
                          QueryContext& statement) {
  if (options.analyze) throw unsupported("EXPLAIN ANALYZE of a materialized view's definition");
  const Printer printer(program, statement.heap());
  if (options.dot) return printer.dot();
  ExplainLines lines = printer.lines();
  add_maintenance(program, "Maintenance:", lines);
  return lines;
}

// The program behind a materialized view, found without building the view.
Program program_of(const CatalogObject& view, QueryContext& statement) {
  const std::optional<ObjectId> datalog = view.as<ViewDefinition>()->program;
  return view_program(datalog ? *statement.catalog().find(*datalog) : view, statement);
}

ExplainLines explain_query(CompiledQuery& query, const ExplainOptions& options,
                           QueryContext& statement) {
  const Program& program = query.program();
  if (options.analyze) {
    if (query.parameter_types().size() > statement.context().parameters.size()) {
      throw Error(sqlstate::undefined_parameter, "EXPLAIN ANALYZE needs values, not parameters");
    }
    const std::size_t handled_before = statement.runtime().handled_rows();
    const auto start = std::chrono::steady_clock::now();
    const Profile profile = query.profile(statement);
    const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
    ExplainLines lines = analyzed_lines(program, statement.heap(), profile);
    if (query.writes()) {
      lines.push_back(fmt::format("Rows Handled: {}, with the repair of views",
                                  statement.runtime().handled_rows() - handled_before));
    }
    lines.push_back(fmt::format("Execution Time: {:.3f} ms", time.count()));
    return lines;
  }
  const Printer printer(program, statement.heap());
  if (options.dot) return printer.dot();
  ExplainLines lines = printer.lines();
  std::set<ObjectId> described;
  for (const Relation& relation : program.relations) {
    const auto* stored = relation.as<Stored>();
    const ObjectPointer view = stored != nullptr ? statement.catalog().find(stored->name) : nullptr;
    if (view != nullptr && view->kind() == ObjectKind::materialized_view &&
        described.insert(view->id).second) {
      add_maintenance(program_of(*view, statement), "Maintenance of " + view->name + ":", lines);
    }
  }
  return lines;
}

ExplainLines explain_definition(const syntax::Definition& definition, const ExplainOptions& options,
                                QueryContext& statement) {
  statement.read_definitions();
  if (const auto* create = std::get_if<syntax::CreateView>(&definition)) {
    return explain_view(view_program(*create->query, statement), options, statement);
  }
  if (const auto* refresh = std::get_if<syntax::RefreshView>(&definition)) {
    const ObjectPointer view =
        require_view(statement.search_path().require(statement.catalog(), refresh->name.written()));
    return explain_view(program_of(*view, statement), options, statement);
  }
  const auto* create = std::get_if<syntax::CreateTableAs>(&definition);
  if (create == nullptr || options.analyze) throw unsupported("this EXPLAIN of a definition");
  return explain_query(Prepared(*create->query, {}).compile(statement, false), options, statement);
}

ExplainLines explain_lines(const syntax::Statement& explained, const ExplainOptions& options,
                           NamedStatements& named, QueryContext& statement) {
  if (const auto* execute = explained.as<syntax::Execute>()) {
    return explain_query(named.bind(*execute, statement, options.analyze), options, statement);
  }
  if (const auto* query = explained.as<syntax::Query>()) {
    return explain_query(Prepared(*query, {}).compile(statement, options.analyze), options,
                         statement);
  }
  if (const auto* definition = explained.as<syntax::Definition>()) {
    return explain_definition(*definition, options, statement);
  }
  throw unsupported("EXPLAIN of this statement");
}

}  // namespace

void run_explain(const syntax::Explain& explain, NamedStatements& named, QueryContext& statement,
                 Reply& reply) {
  std::vector<std::vector<Value>> rows;
  for (std::string& line :
       explain_lines(*explain.statement, explain_options(explain.options), named, statement)) {
    rows.push_back({std::move(line)});
  }
  reply.add_texts({"QUERY PLAN"}, rows);
}

}  // namespace kleene::engine::inline database
