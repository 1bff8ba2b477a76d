// CREATE FUNCTION, PROCEDURE and AGGREGATE.
#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/callers.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/bind/functions/expansion.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

void check_parameters(const syntax::CreateFunction& create, const FunctionSignature& signature) {
  const auto refuse = [](std::string message) {
    throw Error(sqlstate::invalid_function_definition, std::move(message));
  };
  if (create.kind != "FUNCTION") return;
  if (signature.result.id == TypeId::unknown) refuse("function result type must be specified");
  const std::vector<FunctionInput>& inputs = signature.inputs;
  for (auto input = inputs.begin(); input != inputs.end(); ++input) {
    if (!input->name.empty() && std::ranges::find(inputs, input->name, &Field::name) != input) {
      refuse(fmt::format("parameter name \"{}\" used more than once", input->name));
    }
    if (input == inputs.begin()) continue;
    if (input[-1].is_variadic) refuse("VARIADIC parameter must be the last input parameter");
    if (input[-1].default_value && !input->default_value) {
      refuse("input parameters after one with a default value must also have defaults");
    }
  }
  const auto is_polymorphic = [](const Field& field) { return field.type.id >= TypeId::any; };
  if (is_polymorphic({"", signature.result}) && std::ranges::none_of(inputs, is_polymorphic) &&
      create.lack.empty()) {
    refuse("cannot determine result data type");
  }
}

// The function that this one replaces, if any. An aggregate's parameters are not read.
ObjectPointer replaced_function(const syntax::CreateFunction& create, const QualifiedName& name,
                                const FunctionSignature& signature, Binder& binder) {
  for (const ObjectPointer& other : binder.catalog().find_all(NameSpace::function, name)) {
    const auto old = stored_function(binder, other);
    const bool are_aggregates = create.kind == "AGGREGATE" || old->written.kind == "AGGREGATE";
    if (are_aggregates ? old->written.sql != create.sql
                       : !has_inputs(old->signature, signature.inputs)) {
      continue;
    }
    if (!create.or_replace) {
      throw Error(
          sqlstate::duplicate_function,
          fmt::format("function \"{}\" already exists with same argument types", name.name));
    }
    if (old->written.returns_set != create.returns_set ||
        !is_same_type(old->signature.result, signature.result)) {
      throw Error(sqlstate::invalid_function_definition,
                  "cannot change return type of existing function")
          .with_hint("Use DROP FUNCTION first.");
    }
    return other;
  }
  return nullptr;
}

// As in PostgreSQL, `t.a%TYPE` stands for the type that the column has now.
std::string with_column_types_fixed(const FunctionDefinition& function,
                                    StatementContext& statement) {
  const syntax::CreateFunction written = parse_function(function);
  const TokenList tokens(function.sql);
  Binder binder(statement);
  const InStoredText stored(binder);
  std::vector<TextEdit> edits;
  const auto fix = [&](const syntax::TypeName& name) {
    const ObjectPointer table = name.column.empty()
                                    ? nullptr
                                    : binder.path->find(binder.catalog(), {name.schema, name.name});
    if (table == nullptr || !table->find_column(name.column)) return;
    const DeclaredType declared = bind_declared_type(binder, name);
    std::string text = type_name(declared.type, false);
    if (const ObjectPointer& domain = declared.domain) {
      text = type_sql(domain->full_name()) +
             (domain->columns[0].type.id == declared.type.id ? "" : "[]");
    }
    const std::size_t start = name.offset - function_prefix(function).size();
    edits.push_back({start, tokens[tokens.find(tokens.place_of(start), "%") + 1].end(), text});
  };
  for (const syntax::FunctionParameter& parameter : written.parameters) fix(parameter.type);
  if (written.result) fix(*written.result);
  return apply_edits(function.sql, std::move(edits));
}

}  // namespace

void create_function(const syntax::CreateFunction& create, StatementContext& statement) {
  const QualifiedName name =
      statement.search_path().place(statement.catalog(), create.name.written());
  Binder binder(statement);
  binder.expands_views = false;
  const FunctionSignature signature = bind_signature(binder, create);
  check_parameters(create, signature);
  const ObjectPointer old = replaced_function(create, name, signature, binder);
  CatalogObject function{.id = old != nullptr ? old->id : statement.journal().new_id(),
                         .name = name.name,
                         .temporary = create.name.schema == "pg_temp",
                         .definition = FunctionDefinition{create.kind, create.sql},
                         .schema = name.schema};
  FunctionDefinition& definition = *function.as<FunctionDefinition>();
  definition.sql = keep_text_of(function, statement);
  definition.sql = with_column_types_fixed(definition, statement);
  ObjectPointer stored;
  const auto define = [&] { stored = store(std::move(function), statement); };
  old != nullptr ? define() : keeping_overloads(name, "", statement, define);

  std::string lack = create.lack.empty() ? "" : "it needs " + create.lack;
  // A dump may define a function before the tables that it reads.
  if (lack.empty() && (create.is_body_fixed || !statement.is_restoring())) {
    lack = lack_in(statement, [&] {
      without_offsets([&] {
        check_function_body(
            binder, std::make_shared<StoredFunction>(StoredFunction{stored, create, signature}));
      });
    });
  }
  if (!lack.empty()) {
    statement.notice(
        fmt::format("{} is recorded, but cannot be called: {}", stored->described(), lack));
  }
}

}  // namespace kleene::engine::inline database
