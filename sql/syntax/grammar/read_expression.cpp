#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "sql/syntax/grammar/versions.h"
#include "values/running_call.h"

namespace kleene::engine::inline sql::syntax {
namespace {

Form bool_form(PgQuery__BoolExprType type) {
  constexpr std::array forms = {Form::and_, Form::or_, Form::not_};
  return forms.at(type - PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR);
}

Form test_form(PgQuery__BoolTestType type) {
  constexpr std::array forms = {Form::is_true,      Form::is_not_true, Form::is_false,
                                Form::is_not_false, Form::is_unknown,  Form::is_not_unknown};
  return forms.at(type - PG_QUERY__BOOL_TEST_TYPE__IS_TRUE);
}

Form grouping_form(PgQuery__GroupingSetKind kind) {
  constexpr std::array forms = {Form::row, Form::row, Form::rollup, Form::cube,
                                Form::grouping_sets};
  return forms.at(kind - PG_QUERY__GROUPING_SET_KIND__GROUPING_SET_EMPTY);
}

Expr wrap(decltype(Expr::node) node, Expr operand) {
  Expr wrapper{std::move(node), {}, start_of(operand)};
  wrapper.operands.push_back(std::move(operand));
  return wrapper;
}

}  // namespace

Expr TreeReader::expr(const PgNode& node) const {
  count_work(64);
  const auto list = [this](Form form, PgNodes operands, int location) {
    return Expr{form, exprs(operands), offset(location)};
  };
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_A_CONST:
      return constant(*node.a_const);
    case PG_QUERY__NODE__NODE_COLUMN_REF:
      return column(*node.column_ref);
    case PG_QUERY__NODE__NODE_PARAM_REF:
      return make(Parameter{node.param_ref->number}, {}, node.param_ref->location);
    case PG_QUERY__NODE__NODE_SET_TO_DEFAULT:
      return make(Default{}, {}, node.set_to_default->location);
    case PG_QUERY__NODE__NODE_A_EXPR:
      return operation(*node.a_expr);
    case PG_QUERY__NODE__NODE_FUNC_CALL:
      return call(*node.func_call);
    case PG_QUERY__NODE__NODE_CASE_EXPR:
      return case_expr(*node.case_expr);
    case PG_QUERY__NODE__NODE_SUB_LINK:
      return subquery(*node.sub_link);
    case PG_QUERY__NODE__NODE_A_INDIRECTION:
      return indirection(*node.a_indirection);
    case PG_QUERY__NODE__NODE_SQLVALUE_FUNCTION:
      return value_function(*node.sqlvalue_function);
    case PG_QUERY__NODE__NODE_TYPE_CAST:
      return make(TypeCast{type(*node.type_cast->type_name)}, {node.type_cast->arg},
                  node.type_cast->location >= 0 ? node.type_cast->location
                                                : node.type_cast->type_name->location);
    case PG_QUERY__NODE__NODE_COLLATE_CLAUSE: {
      const auto& clause = *node.collate_clause;
      return make(Collate{collation(KLEENE_NODES(clause, collname), clause.location)}, {clause.arg},
                  clause.location);
    }
    case PG_QUERY__NODE__NODE_NULL_TEST:
      return make(node.null_test->nulltesttype == PG_QUERY__NULL_TEST_TYPE__IS_NULL
                      ? Form::is_null
                      : Form::is_not_null,
                  {node.null_test->arg}, node.null_test->location);
    case PG_QUERY__NODE__NODE_BOOLEAN_TEST:
      return make(test_form(node.boolean_test->booltesttype), {node.boolean_test->arg},
                  node.boolean_test->location);
    case PG_QUERY__NODE__NODE_BOOL_EXPR:
      return list(bool_form(node.bool_expr->boolop), KLEENE_NODES(*node.bool_expr, args),
                  node.bool_expr->location);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
      return list(Form::coalesce, KLEENE_NODES(*node.coalesce_expr, args),
                  node.coalesce_expr->location);
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
      return list(
          node.min_max_expr->op == PG_QUERY__MIN_MAX_OP__IS_LEAST ? Form::least : Form::greatest,
          KLEENE_NODES(*node.min_max_expr, args), node.min_max_expr->location);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
      return list(Form::array, KLEENE_NODES(*node.a_array_expr, elements),
                  node.a_array_expr->location);
    case PG_QUERY__NODE__NODE_ROW_EXPR:
      return list(Form::row, KLEENE_NODES(*node.row_expr, args), node.row_expr->location);
    case PG_QUERY__NODE__NODE_GROUPING_FUNC:
      return list(Form::grouping, KLEENE_NODES(*node.grouping_func, args),
                  node.grouping_func->location);
    case PG_QUERY__NODE__NODE_GROUPING_SET:
      return list(grouping_form(node.grouping_set->kind), KLEENE_NODES(*node.grouping_set, content),
                  node.grouping_set->location);
    case PG_QUERY__NODE__NODE_CURRENT_OF_EXPR:
      refuse("WHERE CURRENT OF");
    case PG_QUERY__NODE__NODE_XML_EXPR:
    case PG_QUERY__NODE__NODE_XML_SERIALIZE:
      refuse("XML");
    default:
      refuse(unknown_expression_name(node));
  }
}

Expr TreeReader::expr_or_lack(const PgNode& node) const {
  try {
    return expr(node);
  } catch (const Error& error) {
    if (!error.is_lack) throw;
    return {FunctionCall{.name = std::string(lack_marker)},
            {Expr{Literal{Literal::Kind::string, error.message}}},
            error.offset};
  }
}

std::optional<Expr> TreeReader::optional_expr(const PgNode* node) const {
  if (!is_present(node)) return std::nullopt;
  return expr(*node);
}

std::vector<Expr> TreeReader::exprs(PgNodes nodes) const {
  std::vector<Expr> list;
  list.reserve(nodes.size());
  const auto add_all = [&](std::vector<Expr> items) {
    std::ranges::move(items, std::back_inserter(list));
  };
  for (const PgNode* node : nodes) {
    if (!read_long_list(*node, ListOf::expressions, add_all)) list.push_back(expr(*node));
  }
  return list;
}

// Absent operands are left out, and a list gives all of its items.
Expr TreeReader::make(decltype(Expr::node) node, std::initializer_list<const PgNode*> operands,
                      int location) const {
  Expr made{std::move(node), {}, offset(location)};
  for (const PgNode* operand : operands) {
    if (!is_present(operand)) continue;
    if (operand->node_case != PG_QUERY__NODE__NODE_LIST) {
      made.operands.push_back(expr(*operand));
      continue;
    }
    std::vector<Expr> items = exprs(KLEENE_NODES(*operand->list, items));
    made.operands.insert(made.operands.end(), std::make_move_iterator(items.begin()),
                         std::make_move_iterator(items.end()));
  }
  return made;
}

Expr TreeReader::constant(const PgQuery__AConst& constant) const {
  Literal literal;
  if (constant.val_case == PG_QUERY__A__CONST__VAL_IVAL) {
    literal = {Literal::Kind::integer, std::to_string(constant.ival->ival)};
  }
  if (constant.val_case == PG_QUERY__A__CONST__VAL_FVAL) {
    literal = {Literal::Kind::number, constant.fval->fval};
  }
  if (constant.val_case == PG_QUERY__A__CONST__VAL_BOOLVAL) {
    literal = {Literal::Kind::boolean, constant.boolval->boolval ? "true" : "false"};
  }
  if (constant.val_case == PG_QUERY__A__CONST__VAL_SVAL) {
    literal = {Literal::Kind::string, constant.sval->sval};
  }
  if (constant.val_case == PG_QUERY__A__CONST__VAL_BSVAL) {
    // The grammar keeps the letter before the digits.
    const std::string_view digits = constant.bsval->bsval;
    if (!digits.starts_with('b') || digits.find_first_not_of("01", 1) != std::string_view::npos) {
      refuse("this bit string", constant.location);
    }
    literal = {Literal::Kind::string, std::string(digits.substr(1))};
  }
  return make(std::move(literal), {}, constant.location);
}

Expr TreeReader::column(const PgQuery__ColumnRef& column) const {
  const PgNodes path = KLEENE_NODES(column, fields);
  const bool star = path.back()->node_case == PG_QUERY__NODE__NODE_A_STAR;
  ColumnRef reference{read_strings(path.first(path.size() - (star ? 1 : 0))), star};
  if (path.size() > 2) {
    reference.schema =
        table_name(read_strings(path.first(path.size() - 1)), column.location).schema;
    reference.names.erase(reference.names.begin());
  }
  return make(std::move(reference), {}, column.location);
}

Expr TreeReader::operation(const PgQuery__AExpr& operation) const {
  std::string name = builtin_name(KLEENE_NODES(operation, name), operation.location);
  const auto as = [&](decltype(Expr::node) node) {
    return make(std::move(node), {operation.lexpr, operation.rexpr}, operation.location);
  };
  switch (operation.kind) {
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY:
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL:
      return as(ArrayComparison{name, operation.kind == PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL});
    case PG_QUERY__A__EXPR__KIND__AEXPR_DISTINCT:
      return as(Form::is_distinct);
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_DISTINCT:
      return as(Form::is_not_distinct);
    case PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF:
      return as(Form::nullif);
    case PG_QUERY__A__EXPR__KIND__AEXPR_IN:
      return as(InList{name == "<>"});
    case PG_QUERY__A__EXPR__KIND__AEXPR_BETWEEN:
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_BETWEEN:
    case PG_QUERY__A__EXPR__KIND__AEXPR_BETWEEN_SYM:
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_BETWEEN_SYM:
      return as(Between{name.starts_with("NOT"), name.ends_with("SYMMETRIC")});
    default:
      return as(Operator{std::move(name)});
  }
}

Expr TreeReader::call(const PgQuery__FuncCall& call) const {
  refuse_newer_syntax(call);
  TableName name = table_name(read_strings(KLEENE_NODES(call, funcname)), call.location);
  FunctionCall function{.name = std::move(name.name),
                        .star = call.agg_star != 0,
                        .distinct = call.agg_distinct != 0,
                        .variadic = call.func_variadic != 0,
                        .within_group = call.agg_within_group != 0,
                        .order = sort_items(KLEENE_NODES(call, agg_order)),
                        .schema = std::move(name.schema)};
  if (is_present(call.agg_filter)) function.filter = std::make_shared<Expr>(expr(*call.agg_filter));
  if (call.over != nullptr) function.over = std::make_shared<WindowSpec>(window(*call.over));
  std::vector<Expr> arguments;
  for (const PgNode* argument : KLEENE_NODES(call, args)) {
    if (argument->node_case == PG_QUERY__NODE__NODE_NAMED_ARG_EXPR) {
      function.argument_names.resize(call.n_args);
      function.argument_names[arguments.size()] = argument->named_arg_expr->name;
      argument = argument->named_arg_expr->arg;
    }
    arguments.push_back(expr(*argument));
  }
  return {std::move(function), std::move(arguments), offset(call.location)};
}

Expr TreeReader::case_expr(const PgQuery__CaseExpr& choice) const {
  Expr result = make(Case{is_present(choice.arg)}, {choice.arg}, choice.location);
  for (const PgNode* branch : KLEENE_NODES(choice, args)) {
    result.operands.push_back(expr(*branch->case_when->expr));
    result.operands.push_back(expr(*branch->case_when->result));
  }
  result.operands.push_back(is_present(choice.defresult) ? expr(*choice.defresult) : Expr{});
  return result;
}

Expr TreeReader::subquery(const PgQuery__SubLink& link) const {
  Subquery subquery{.query = shared_query(*link.subselect),
                    .spelling = subquery_spelling(link.location)};
  const PgQuery__SubLinkType kind = link.sub_link_type;
  if (kind == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK) subquery.kind = Subquery::Kind::exists;
  if (kind == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK) subquery.kind = Subquery::Kind::array;
  if (kind == PG_QUERY__SUB_LINK_TYPE__ANY_SUBLINK) subquery.kind = Subquery::Kind::any;
  if (kind == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK) subquery.kind = Subquery::Kind::all;
  if (is_present(link.testexpr)) {
    subquery.comparison =
        link.n_oper_name == 0 ? "=" : builtin_name(KLEENE_NODES(link, oper_name), link.location);
  }
  return make(std::move(subquery), {link.testexpr}, link.location);
}

// A subquery's location is that of its bracket, or of the keyword or operator before it.
std::size_t TreeReader::subquery_spelling(int location) const {
  const std::size_t first = place(location);
  if (first >= tokens_.size()) return 0;
  std::size_t bracket = tokens_.find(first, "(");
  if (tokens_[bracket - 1].is("operator")) bracket = tokens_.find(tokens_.skip(bracket), "(");
  return spellings_.emplace(tokens_.between(first, tokens_.skip(bracket)), spellings_.size() + 1)
      .first->second;
}

Expr TreeReader::indirection(const PgQuery__AIndirection& path) const {
  Expr result = expr(*path.arg);
  bool in_subscript = false;
  for (const PgNode* step : KLEENE_NODES(path, indirection)) {
    if (step->node_case != PG_QUERY__NODE__NODE_A_INDICES) {
      const bool star = step->node_case == PG_QUERY__NODE__NODE_A_STAR;
      result = wrap(FieldSelection{star ? "" : step->string->sval}, std::move(result));
      in_subscript = false;
      continue;
    }
    if (!std::exchange(in_subscript, true)) result = wrap(Subscript{}, std::move(result));
    const auto& bounds = *step->a_indices;
    std::get<Subscript>(result.node)
        .dimensions.push_back(
            {bounds.is_slice != 0, is_present(bounds.lidx), is_present(bounds.uidx)});
    for (const PgNode* bound : {bounds.lidx, bounds.uidx}) {
      if (is_present(bound)) result.operands.push_back(expr(*bound));
    }
  }
  return result;
}

Expr TreeReader::value_function(const PgQuery__SQLValueFunction& function) const {
  return make(ValueFunction{tokens_[place(function.location)].name(), function.typmod}, {},
              function.location);
}

// The name of an operator or a collation, without its schema.
std::string TreeReader::builtin_name(PgNodes path, int location) const {
  return table_name(read_strings(path), location).name;
}

std::string TreeReader::collation(PgNodes path, int location) const {
  std::string name = builtin_name(path, location);
  if (orders_by_bytes(name)) return name;
  throw unsupported(fmt::format("collation \"{}\"", name))
      .at(offset(location))
      .with_hint("Text always sorts by bytes, as in the collation \"C\".");
}

TypeName TreeReader::type(const PgQuery__TypeName& type, bool may_be_set) const {
  if (type.setof && !may_be_set) refuse("SETOF", type.location);
  TypeName result{.is_array = type.n_array_bounds > 0, .offset = offset(type.location)};
  std::vector<std::string> path = read_strings(KLEENE_NODES(type, names));
  if (type.pct_type) {
    result.column = std::move(path.back());
    path.pop_back();
  }
  TableName name = table_name(path, type.location);
  result.name = std::move(name.name);
  result.schema = std::move(name.schema);
  for (const Expr& modifier : exprs(KLEENE_NODES(type, typmods))) {
    const auto* literal = modifier.as<Literal>();
    if (literal != nullptr && literal->kind == Literal::Kind::integer) {
      result.modifiers.push_back(std::stoi(literal->text));
    } else {
      result.has_odd_modifier = true;
    }
  }
  const std::size_t open = type.n_typmods > 0 ? dotted_name(place(type.location)).second : 0;
  if (type.n_typmods > 0 && tokens_[open].is("(")) {
    result.modifier_text = tokens_.text(open, tokens_.skip(open));
  }
  return result;
}

}  // namespace kleene::engine::inline sql::syntax
