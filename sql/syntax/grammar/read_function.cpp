// Reads CREATE FUNCTION, PROCEDURE and AGGREGATE. A body stays text until the function is called.
#include <fmt/core.h>

#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

FunctionParameter::Mode parameter_mode(PgQuery__FunctionParameterMode mode) {
  switch (mode) {
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_OUT:
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_TABLE:
      return FunctionParameter::Mode::out;
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_INOUT:
      return FunctionParameter::Mode::inout;
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_VARIADIC:
      return FunctionParameter::Mode::variadic;
    default:
      return FunctionParameter::Mode::in;
  }
}

// The others tune PostgreSQL's planner, memory or messages.
bool can_change_results(std::string_view setting) {
  const std::string name = ascii_lower(setting);
  return name.find('.') != std::string::npos || name == "timezone" || name.ends_with("style") ||
         name == "bytea_output" || name == "extra_float_digits";
}

// Spaces stand in for what comes before it, and SELECT has as many letters as RETURN.
std::string standard_body(const TokenList& tokens, std::size_t start) {
  const bool is_return = tokens[start].is("return");
  std::size_t end = tokens.size();
  while (tokens[end - 1].is(";")) --end;
  const std::size_t first = is_return ? start : start + 2;
  if (!is_return && (end <= first || !tokens[end - 1].is("end"))) {
    throw Error(sqlstate::syntax_error, "BEGIN ATOMIC has no END")
        .at(static_cast<int>(tokens[start].offset));
  }
  if (!is_return) --end;
  if (first == end) return "";
  std::string body(tokens.text(first, end));
  if (tokens[first].is("return")) body.replace(0, tokens[first].text.size(), "SELECT");
  return std::string(tokens[first].offset, ' ') + body;
}

}  // namespace

CreateFunction TreeReader::function_head(std::string kind) const {
  const std::size_t word = tokens_.find(0, ascii_lower(kind));
  const auto [name, rest] = dotted_name(word + 1);
  std::size_t end = tokens_.size();
  while (tokens_[end - 1].is(";")) --end;
  return {name, std::move(kind), std::string(tokens_.text(rest, end)),
          tokens_[word - 1].is("replace")};
}

CreateFunction TreeReader::create_aggregate() const {
  CreateFunction result = function_head("AGGREGATE");
  result.lack = "a user-defined aggregate";
  return result;
}

CreateFunction TreeReader::create_function(const PgQuery__CreateFunctionStmt& create) const {
  CreateFunction result = function_head(create.is_procedure ? "PROCEDURE" : "FUNCTION");
  for (const PgNode* node : KLEENE_NODES(create, parameters)) {
    const auto& parameter = *node->function_parameter;
    result.parameters.push_back(
        {parameter.name, type(*parameter.arg_type), parameter_mode(parameter.mode),
         is_present(parameter.defexpr) ? std::optional(expr_or_lack(*parameter.defexpr))
                                       : std::nullopt});
  }
  if (create.return_type != nullptr) {
    result.result = type(*create.return_type, true);
    result.returns_set = create.return_type->setof != 0;
  }
  if (const std::size_t start = standard_body_start(tokens_); start < tokens_.size()) {
    result.body = standard_body(tokens_, start);
    result.is_body_fixed = true;
  }
  std::string language = result.is_body_fixed ? "sql" : "";
  bool has_body = result.is_body_fixed;
  for (const PgNode* node : KLEENE_NODES(create, options)) {
    const auto& option = *node->def_elem;
    const std::string_view name = option.defname;
    if (name == "language") language = ascii_lower(option_values(*option.arg).front());
    if (name == "strict") result.strict = option_values(*option.arg).front() == "true";
    if (name == "set") read_function_setting(*option.arg->variable_set_stmt, result);
    if (name != "as") continue;
    if (std::exchange(has_body, true)) {
      throw Error(sqlstate::invalid_function_definition, "duplicate function body specified");
    }
    result.body = option_values(*option.arg).front();
  }
  if (language.empty() || !has_body) {
    throw Error(sqlstate::invalid_function_definition,
                language.empty() ? "no language specified" : "no function body specified");
  }
  if (language != "sql") result.lack = "LANGUAGE " + language;
  if (create.is_procedure) result.lack = "a procedure";
  return result;
}

void TreeReader::read_function_setting(const PgQuery__VariableSetStmt& set,
                                       CreateFunction& function) const {
  if (can_change_results(set.name)) function.lack = fmt::format("SET {}", set.name);
  if (set.name != std::string_view("search_path")) return;
  if (set.kind == PG_QUERY__VARIABLE_SET_KIND__VAR_SET_CURRENT) {
    function.lack = "SET ... FROM CURRENT";
  }
  if (set.kind != PG_QUERY__VARIABLE_SET_KIND__VAR_SET_VALUE) return;
  function.search_path = setting_values(set).front();
}

}  // namespace kleene::engine::inline sql::syntax
