// Reads ALTER TABLE, and the statements that the grammar treats as one.
#include <fmt/core.h>

#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// Whether the action only tunes how PostgreSQL stores or plans.
bool is_tuning(PgQuery__AlterTableType action) {
  switch (action) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetStatistics:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetStorage:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetCompression:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetRelOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ResetRelOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ResetOptions:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetLogged:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetUnLogged:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetAccessMethod:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetTableSpace:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropOids:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropCluster:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ClusterOn:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ReplicaIdentity:
      return true;
    default:
      return false;
  }
}

}  // namespace

Definition TreeReader::alter_table(const PgQuery__AlterTableStmt& alter) const {
  AlterTable result{table_name(*alter.relation), alter.missing_ok != 0};
  std::size_t first_token = dotted_name(place(alter.relation->location)).second;
  if (tokens_[first_token].is_any({"*", ")"})) ++first_token;
  const ObjectKind kind = object_kind(alter.objtype);
  for (const PgNode* node : KLEENE_NODES(alter, cmds)) {
    const auto& command = *node->alter_table_cmd;
    const std::size_t last_token = tokens_.find(first_token, ",");
    if (command.subtype == PG_QUERY__ALTER_TABLE_TYPE__AT_ChangeOwner) {
      result.notice = "skipping OWNER TO: there are no roles";
    } else if (tokens_.spells(last_token - 4, {"force", "row", "level", "security"})) {
      result.notice = "skipping FORCE ROW LEVEL SECURITY: there are no roles";
    } else if (is_tuning(command.subtype) || kind == ObjectKind::index) {
      result.notice =
          fmt::format("skipping {}: {}", tokens_.text(first_token, last_token), only_tunes);
    } else if (kind == ObjectKind::type) {
      refuse("changing the attributes of a composite type");
    } else {
      result.actions.push_back(alter_action(command, first_token));
    }
    first_token = last_token + 1;
  }
  if (!result.actions.empty()) return result;
  return Skipped{"ALTER " + ascii_upper(kind_name(kind)), std::move(result.notice)};
}

AlterAction TreeReader::alter_action(const PgQuery__AlterTableCmd& command,
                                     std::size_t first_token) const {
  using Kind = AlterAction::Kind;
  if (std::optional<AlterAction> switched = switch_action(command, first_token)) return *switched;
  AlterAction action{.column = {{command.name}},
                     .constraint = {.name = command.name},
                     .lenient = command.missing_ok != 0,
                     .cascade = command.behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
  const auto as = [&](Kind kind) {
    action.kind = kind;
    return std::move(action);
  };
  const std::size_t last_token = tokens_.find(first_token, ",");
  const auto read_value = [&](const PgNode* node, std::string_view keyword) {
    if (is_present(node)) {
      action.column.value = written(*node, tokens_.find(first_token, keyword) + 1, last_token);
    }
  };
  switch (command.subtype) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddColumn:
      action.column = column_clause(*command.def->column_def);
      return as(Kind::add_column);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropColumn:
      return as(Kind::drop_column);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AlterColumnType:
      action.column = column_clause(*command.def->column_def);
      action.column.name = {command.name};
      read_value(command.def->column_def->raw_default, "using");
      return as(Kind::set_type);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ColumnDefault:
      read_value(command.def, "default");
      return as(Kind::set_default);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetNotNull:
      return as(Kind::set_not_null);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropNotNull:
      return as(Kind::drop_not_null);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddIdentity:
      add_value_clause(*command.def->constraint, -1, action.column);
      return as(Kind::add_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetIdentity:
      for (Option& option : options(KLEENE_NODES(*command.def->list, items))) {
        if (option.name == "generated") {
          action.column.source = identity_source(std::stoi(option.values.front()));
        } else {
          action.column.sequence_options.push_back(std::move(option));
        }
      }
      return as(Kind::alter_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropIdentity:
      return as(Kind::drop_identity);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddConstraint:
      action.constraint = constraint(*command.def->constraint);
      return as(Kind::add_constraint);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AttachPartition:
      action.other = table_name(*command.def->partition_cmd->name);
      action.partition_bound = partition_bound(dotted_name(first_token + 2).second);
      return as(Kind::attach);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DetachPartition:
      action.other = table_name(*command.def->partition_cmd->name);
      return as(Kind::detach);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddInherit:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropInherit:
      action.other = table_name(*command.def->range_var);
      return as(tokens_[first_token].is("no") ? Kind::disinherit : Kind::inherit);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropConstraint:
      return as(Kind::drop_constraint);
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ValidateConstraint:
      return as(Kind::validate_constraint);
    default:
      throw unsupported(fmt::format("ALTER TABLE ... {}", tokens_.text(first_token, last_token)))
          .at(static_cast<int>(tokens_[first_token].offset));
  }
}

// ENABLE or DISABLE, of triggers, a rule or row-level security.
std::optional<AlterAction> TreeReader::switch_action(const PgQuery__AlterTableCmd& command,
                                                     std::size_t first_token) const {
  using Firing = Attachment::Firing;
  if (!tokens_[first_token].is_any({"enable", "disable"})) return std::nullopt;
  AlterAction action{.kind = AlterAction::Kind::set_firing, .attachment = {.name = command.name}};
  std::size_t word = first_token + 1;
  if (tokens_[first_token].is("disable")) action.attachment.firing = Firing::never;
  if (tokens_[word].is_any({"replica", "always"})) {
    action.attachment.firing = tokens_[word++].is("always") ? Firing::always : Firing::replica;
  }
  action.cascade = tokens_[word + 1].is("all");
  if (tokens_[word].is("rule")) action.attachment.kind = Attachment::Kind::rule;
  if (tokens_[word].is("row")) {
    action.kind = AlterAction::Kind::row_security;
    action.attachment.kind = Attachment::Kind::policy;
    action.attachment.before = "ALTER TABLE ";
    action.attachment.after = " ENABLE ROW LEVEL SECURITY";
  }
  return action;
}

}  // namespace kleene::engine::inline sql::syntax
