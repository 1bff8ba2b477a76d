#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/text/quoting.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

std::string without_spaces(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return "";
  return std::string(text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first));
}

// CUBRID's form: 'name=value; name=value'.
std::vector<Option> system_parameters(std::string_view text) {
  std::vector<Option> settings;
  while (settings.empty() || !without_spaces(text).empty()) {
    const std::string_view setting = text.substr(0, text.find(';'));
    const SqlToken name = next_token(setting, 0);
    const SqlToken equals = next_token(setting, name.end());
    if (!name.is_name() || !equals.text.starts_with('=')) {
      throw Error(sqlstate::syntax_error, fmt::format("invalid parameter setting \"{}\"", setting))
          .with_hint("Write SET SYSTEM PARAMETERS 'name=value'.");
    }
    settings.push_back({name.name(), {without_spaces(setting.substr(equals.offset + 1))}});
    text.remove_prefix(std::min(setting.size() + 1, text.size()));
  }
  return settings;
}

TransactionControl::Modes transaction_modes(const std::vector<Option>& options) {
  TransactionControl::Modes modes;
  for (const Option& option : options) {
    const std::string& value = option.values.front();
    if (option.name == "transaction_read_only") modes.read_only = value == "1";
    if (option.name == "transaction_isolation") modes.serializable = !value.starts_with("read ");
  }
  return modes;
}

// A dump makes a setting with `SELECT set_config('name', 'value', false)`, which is read as SET.
std::optional<Set> as_set_config(const Query& query) {
  const auto* select = query.as<Select>();
  if (select == nullptr || select->items.size() != 1 || !select->from.empty() || select->where ||
      !query.with.ctes.empty() || query.limit) {
    return std::nullopt;
  }
  const Expr& value = select->items.front().value;
  const auto* call = value.as<FunctionCall>();
  if (call == nullptr || call->name != "set_config" || value.operands.size() != 3) {
    return std::nullopt;
  }
  std::vector<std::string> arguments;
  for (const Expr& operand : value.operands) {
    if (!operand.as<Literal>()) throw unsupported("set_config of an expression").at(operand.offset);
    arguments.push_back(operand.as<Literal>()->text);
  }
  return Set{{{arguments[0], {arguments[1]}}}, arguments[2] == "true", false, true};
}

}  // namespace

std::vector<std::string> read_strings(PgNodes nodes) {
  std::vector<std::string> strings;
  strings.reserve(nodes.size());
  for (const PgNode* node : nodes) {
    if (node->node_case != PG_QUERY__NODE__NODE_STRING) {
      throw Error(sqlstate::syntax_error, "improper use of \"*\"");
    }
    strings.emplace_back(node->string->sval);
  }
  return strings;
}

bool is_marker(const PgNode& node, std::string_view marker) {
  if (node.node_case != PG_QUERY__NODE__NODE_COLUMN_REF) return false;
  const PgNode& name = *node.column_ref->fields[0];
  return name.node_case == PG_QUERY__NODE__NODE_STRING && name.string->sval == marker;
}

void TreeReader::refuse(std::string_view feature, int location) const {
  throw unsupported(feature).at(offset(location));
}

void TreeReader::reject(std::string message, int location) const {
  throw Error(sqlstate::syntax_error, std::move(message)).at(offset(location));
}

Statement TreeReader::statement(const PgNode& node) const {
  if (std::optional<Definition> defined = definition(node)) return {std::move(*defined)};
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_SELECT_STMT:
    case PG_QUERY__NODE__NODE_INSERT_STMT:
    case PG_QUERY__NODE__NODE_UPDATE_STMT:
    case PG_QUERY__NODE__NODE_DELETE_STMT:
    case PG_QUERY__NODE__NODE_MERGE_STMT: {
      Query read = query(node);
      if (std::optional<Set> setting = as_set_config(read)) return {std::move(*setting)};
      return {std::move(read)};
    }
    case PG_QUERY__NODE__NODE_COPY_STMT:
      return {copy(*node.copy_stmt)};
    case PG_QUERY__NODE__NODE_EXPLAIN_STMT:
      return {Explain{options(KLEENE_NODES(*node.explain_stmt, options)),
                      std::make_shared<Statement>(statement(*node.explain_stmt->query))}};
    case PG_QUERY__NODE__NODE_TRANSACTION_STMT:
      return {transaction(*node.transaction_stmt)};
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT:
      return set(*node.variable_set_stmt);
    case PG_QUERY__NODE__NODE_VARIABLE_SHOW_STMT:
      return {Show{node.variable_show_stmt->name}};
    case PG_QUERY__NODE__NODE_PREPARE_STMT:
      return {prepare(*node.prepare_stmt)};
    case PG_QUERY__NODE__NODE_EXECUTE_STMT:
      return {Execute{node.execute_stmt->name, exprs(KLEENE_NODES(*node.execute_stmt, params))}};
    case PG_QUERY__NODE__NODE_DEALLOCATE_STMT:
      return {Deallocate{node.deallocate_stmt->name}};
    case PG_QUERY__NODE__NODE_CALL_STMT:
      return {procedure(*node.call_stmt->funccall)};
    default:
      refuse_statement();
  }
}

std::vector<Option> TreeReader::options(PgNodes nodes) const {
  std::vector<Option> result;
  for (const PgNode* node : nodes) {
    const auto& option = *node->def_elem;
    result.push_back({option.defname, {}, offset(option.location)});
    if (is_present(option.arg)) result.back().values = option_values(*option.arg);
  }
  return result;
}

std::vector<std::string> TreeReader::option_values(const PgNode& node) const {
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_LIST:
      return read_strings(KLEENE_NODES(*node.list, items));
    case PG_QUERY__NODE__NODE_STRING:
      return {node.string->sval};
    case PG_QUERY__NODE__NODE_INTEGER:
      return {std::to_string(node.integer->ival)};
    case PG_QUERY__NODE__NODE_FLOAT:
      return {node.float_->fval};
    case PG_QUERY__NODE__NODE_BOOLEAN:
      return {node.boolean->boolval ? "true" : "false"};
    case PG_QUERY__NODE__NODE_A_STAR:
      return {"*"};
    case PG_QUERY__NODE__NODE_TYPE_NAME:
      return {type(*node.type_name).name};
    case PG_QUERY__NODE__NODE_TYPE_CAST:
      return option_values(*node.type_cast->arg);
    case PG_QUERY__NODE__NODE_A_CONST:
      return {constant(*node.a_const).as<Literal>()->text};
    default:
      reject("the value of an option must be a constant");
  }
}

Copy TreeReader::copy(const PgQuery__CopyStmt& copy) const {
  if (copy.is_program) refuse("COPY with PROGRAM");
  Copy result{.is_from = copy.is_from != 0,
              .columns = read_strings(KLEENE_NODES(copy, attlist)),
              .options = options(KLEENE_NODES(copy, options)),
              .where = optional_expr(copy.where_clause)};
  if (copy.relation != nullptr) result.table = table_name(*copy.relation);
  if (is_present(copy.query)) result.query = shared_query(*copy.query);
  const std::size_t direction = tokens_.find(0, copy.is_from ? "from" : "to");
  if (!tokens_[direction + 1].is_any({"stdin", "stdout"})) result.file = copy.filename;
  return result;
}

TransactionControl TreeReader::transaction(const PgQuery__TransactionStmt& control) const {
  using Kind = TransactionControl::Kind;
  constexpr std::array kinds = {Kind::begin,     Kind::start,   Kind::commit,     Kind::rollback,
                                Kind::savepoint, Kind::release, Kind::rollback_to};
  const std::size_t kind = control.kind - PG_QUERY__TRANSACTION_STMT_KIND__TRANS_STMT_BEGIN;
  if (kind >= kinds.size()) refuse_statement();
  return {kinds[kind], control.savepoint_name,
          transaction_modes(options(KLEENE_NODES(control, options))), control.chain != 0};
}

// Each value of search_path is one name, so they become the setting's text here.
std::vector<std::string> TreeReader::setting_values(const PgQuery__VariableSetStmt& set) const {
  std::vector<std::string> values;
  for (const PgNode* argument : KLEENE_NODES(set, args)) {
    values.push_back(option_values(*argument)[0]);
  }
  if (values.empty() || ascii_lower(set.name) != "search_path") return values;
  // Whoever writes 'a, b' means two schemas.
  if (values.size() == 1 && values[0].find(',') != std::string::npos) return values;
  return {sql_names(values)};
}

Statement TreeReader::set(const PgQuery__VariableSetStmt& set) const {
  const PgNodes arguments = KLEENE_NODES(set, args);
  const std::string_view name = set.name;
  if (set.kind == PG_QUERY__VARIABLE_SET_KIND__VAR_SET_MULTI) {
    if (name == "TRANSACTION SNAPSHOT") refuse("SET TRANSACTION SNAPSHOT");
    const TransactionControl::Modes modes = transaction_modes(options(arguments));
    if (name == "TRANSACTION") {
      return {TransactionControl{.kind = TransactionControl::Kind::set_mode, .modes = modes}};
    }
    if (modes.read_only == true || modes.serializable == true) {
      refuse("a transaction mode other than the default for a whole session");
    }
    return {Definition(Skipped{"SET"})};
  }
  if (name == "role" || name == "session_authorization") {
    return {Definition(Skipped{"SET", "skipping SET ROLE: there are no roles"})};
  }
  if (set.kind == PG_QUERY__VARIABLE_SET_KIND__VAR_SET_CURRENT) refuse("SET ... FROM CURRENT");
  if (set.kind == PG_QUERY__VARIABLE_SET_KIND__VAR_RESET_ALL) return {Set{.is_reset = true}};
  const Option setting{set.name, setting_values(set)};
  if (name == marker::system_parameters && setting.values.size() == 1) {
    return {Set{system_parameters(setting.values.front())}};
  }
  return {Set{{setting}, set.is_local != 0, set.kind == PG_QUERY__VARIABLE_SET_KIND__VAR_RESET}};
}

LoadProgram TreeReader::procedure(const PgQuery__FuncCall& call) const {
  const std::string name = read_strings(KLEENE_NODES(call, funcname)).back();
  if (name != "load_datalog") refuse(fmt::format("CALL of procedure {}", name), call.location);
  const std::vector<Expr> arguments = exprs(KLEENE_NODES(call, args));
  const auto is_string = [](const Expr& argument) {
    return argument.as<Literal>() && argument.as<Literal>()->kind == Literal::Kind::string;
  };
  if (arguments.size() != 2 || !std::ranges::all_of(arguments, is_string)) {
    reject("load_datalog takes two string constants: a name and a program", call.location);
  }
  return {arguments[0].as<Literal>()->text, arguments[1].as<Literal>()->text};
}

Prepare TreeReader::prepare(const PgQuery__PrepareStmt& prepare) const {
  Prepare result{.name = prepare.name, .query = shared_query(*prepare.query)};
  for (const PgNode* node : KLEENE_NODES(prepare, argtypes)) {
    result.parameter_types.push_back(type(*node->type_name));
  }
  return result;
}

}  // namespace kleene::engine::inline sql::syntax
