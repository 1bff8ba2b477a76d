// Reads the statements that create and alter enums, domains and other types.
#include <utility>

#include "sql/syntax/grammar/reader.h"

namespace kleene::engine::inline sql::syntax {

CreateType TreeReader::create_type(const PgNode& node) const {
  const auto [name, rest] = dotted_name(tokens_.find(0, "type") + 1);
  CreateType result{.name = name};
  if (node.node_case == PG_QUERY__NODE__NODE_CREATE_ENUM_STMT) {
    result.labels = read_strings(KLEENE_NODES(*node.create_enum_stmt, vals));
  } else if (node.node_case == PG_QUERY__NODE__NODE_COMPOSITE_TYPE_STMT) {
    result.attributes.emplace();
    for (const PgNode* attribute : KLEENE_NODES(*node.composite_type_stmt, coldeflist)) {
      const auto& column = *attribute->column_def;
      result.attributes->push_back({column.colname, type(*column.type_name)});
    }
  } else {
    result.sql = text_to_end(rest);
  }
  return result;
}

AlterEnum TreeReader::alter_enum(const PgQuery__AlterEnumStmt& alter) const {
  const auto [name, rest] = dotted_name(tokens_.find(0, "type") + 1);
  AlterEnum result{.name = name,
                   .label = alter.new_val,
                   .is_after = alter.new_val_is_after != 0,
                   .if_not_exists = alter.skip_if_new_val_exists != 0};
  // A label may be empty, so the tree cannot tell whether one was written.
  if (tokens_[rest].is("rename")) result.renamed = alter.old_val;
  if (tokens_[tokens_.find(rest, ";") - 2].is_any({"before", "after"})) {
    result.neighbour = alter.new_val_neighbor;
  }
  return result;
}

CreateDomain TreeReader::create_domain(const PgQuery__CreateDomainStmt& create) const {
  CreateDomain result{dotted_name(tokens_.find(0, "domain") + 1).first,
                      {{"value"}, type(*create.type_name)}};
  read_column_clauses(create.coll_clause, KLEENE_NODES(create, constraints), result.value);
  for (const TableConstraint& constraint : result.value.constraints) {
    if (constraint.kind == TableConstraint::Kind::check) continue;
    throw Error(sqlstate::syntax_error, "a domain can have no key").at(constraint.offset);
  }
  return result;
}

AlterDomain TreeReader::alter_domain(const PgQuery__AlterDomainStmt& alter) const {
  using Kind = AlterAction::Kind;
  const auto [name, rest] = dotted_name(tokens_.find(0, "domain") + 1);
  AlterAction action{
      .column = {{"value"}}, .constraint = {.name = alter.name}, .lenient = alter.missing_ok != 0};
  switch (*alter.subtype) {
    case 'T':
      action.kind = Kind::set_default;
      if (is_present(alter.def)) {
        action.column.value = written(*alter.def, rest + 2, tokens_.find(rest, ";"));
      }
      break;
    case 'N':
    case 'O':
      action.kind = *alter.subtype == 'O' ? Kind::set_not_null : Kind::drop_not_null;
      break;
    case 'C':
      action.kind = Kind::add_constraint;
      if (alter.def->constraint->contype != PG_QUERY__CONSTR_TYPE__CONSTR_CHECK) {
        refuse("a domain's constraint other than CHECK", alter.def->constraint->location);
      }
      action.constraint = constraint(*alter.def->constraint);
      break;
    default:
      action.kind = *alter.subtype == 'X' ? Kind::drop_constraint : Kind::validate_constraint;
  }
  return {name, std::move(action)};
}

}  // namespace kleene::engine::inline sql::syntax
