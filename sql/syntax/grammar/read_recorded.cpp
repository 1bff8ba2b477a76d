// Reads the statements about what Kleene only records, or skips.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sql/syntax/grammar/reader.h"
#include "storage/catalog/objects.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// A phrase comes before any other that it starts with.
constexpr std::string_view recorded_kinds[] = {
    "ACCESS METHOD",
    "CAST",
    "COLLATION",
    "CONVERSION",
    "EVENT TRIGGER",
    RecordedDefinition::extension,
    "FOREIGN DATA WRAPPER",
    RecordedDefinition::foreign_table,
    "LANGUAGE",
    "OPERATOR CLASS",
    "OPERATOR FAMILY",
    "OPERATOR",
    "PUBLICATION",
    "SERVER",
    "SUBSCRIPTION",
    "TEXT SEARCH CONFIGURATION",
    "TEXT SEARCH DICTIONARY",
    "TEXT SEARCH PARSER",
    "TEXT SEARCH TEMPLATE",
    "TRANSFORM",
    "USER MAPPING",
};

// The place after `phrase`, if the tokens from `place` on spell it.
std::optional<std::size_t> past_phrase(const TokenList& tokens, std::size_t place,
                                       std::string_view phrase) {
  for (std::size_t start = 0, end = 0; start <= phrase.size(); start = end + 1) {
    end = std::min(phrase.find(' ', start), phrase.size());
    if (!tokens[place++].is(ascii_lower(phrase.substr(start, end - start)))) return std::nullopt;
  }
  return place;
}

// The bits of CreateTrigStmt::events, from PostgreSQL's pg_trigger.h.
Events trigger_events(int bits) {
  const auto bit = [&](int mask, Events event) { return (bits & mask) != 0 ? event : 0; };
  return bit(4, on_insert) | bit(8, on_delete) | bit(16, on_update) | bit(32, on_truncate);
}

Events rule_event(PgQuery__CmdType command) {
  if (command == PG_QUERY__CMD_TYPE__CMD_INSERT) return on_insert;
  if (command == PG_QUERY__CMD_TYPE__CMD_UPDATE) return on_update;
  return command == PG_QUERY__CMD_TYPE__CMD_DELETE ? on_delete : on_select;
}

}  // namespace

CreateAttachment TreeReader::attached(const PgQuery__RangeVar& table, Attachment attachment,
                                      bool or_replace) const {
  const std::size_t name = place(table.location);
  const std::size_t word = tokens_.find(0, or_replace ? "replace" : "create") + 1;
  attachment.before = fmt::format("CREATE {} ", tokens_.text(word, name));
  attachment.after = " " + text_to_end(dotted_name(name).second);
  return {table_name(table), std::move(attachment), or_replace};
}

std::optional<CreateAttachment> TreeReader::create_attachment(const PgNode& node) const {
  using Kind = Attachment::Kind;
  if (node.node_case == PG_QUERY__NODE__NODE_CREATE_POLICY_STMT) {
    const auto& policy = *node.create_policy_stmt;
    return attached(*policy.table, {Kind::policy, policy.policy_name}, false);
  }
  if (node.node_case == PG_QUERY__NODE__NODE_RULE_STMT) {
    const auto& rule = *node.rule_stmt;
    return attached(*rule.relation,
                    {.kind = Kind::rule, .name = rule.rulename, .events = rule_event(rule.event)},
                    rule.replace != 0);
  }
  if (node.node_case != PG_QUERY__NODE__NODE_CREATE_TRIG_STMT) return std::nullopt;
  const auto& trigger = *node.create_trig_stmt;
  CreateAttachment result = attached(*trigger.relation,
                                     {.name = trigger.trigname,
                                      .events = trigger_events(trigger.events),
                                      .per_row = trigger.row != 0,
                                      .columns = read_strings(KLEENE_NODES(trigger, columns))},
                                     trigger.replace != 0);
  result.function = table_name(read_strings(KLEENE_NODES(trigger, funcname)), -1);
  return result;
}

// A cast, a transform and a user mapping have no name, so what tells them apart stands for one.
std::pair<TableName, std::size_t> TreeReader::recorded_name(std::size_t first) const {
  if (!tokens_[first].is_any({"(", "for"})) return dotted_name(first);
  const std::size_t last = tokens_[first].is("(") ? tokens_.skip(first) : first + 4;
  return {{ascii_lower(tokens_.text(first, std::min(last, tokens_.size())))}, last};
}

std::optional<Definition> TreeReader::recorded(const PgNode& node) const {
  const std::size_t verb = first_token();
  if (!tokens_[verb].is_any({"create", "alter", "drop"})) return std::nullopt;
  std::size_t word = verb + 1;
  while (tokens_[word].is_any({"or", "replace", "trusted", "procedural", "default"})) ++word;
  for (const std::string_view kind : recorded_kinds) {
    const std::optional<std::size_t> next = past_phrase(tokens_, word, kind);
    if (!next) continue;
    if (tokens_[verb].is("alter")) {
      return Skipped{fmt::format("ALTER {}", kind),
                     fmt::format("skipping ALTER {}: the object is only recorded", kind)};
    }
    const bool is_lenient = tokens_[*next].is("if");
    const std::size_t first = is_lenient ? tokens_.find(*next, "exists") + 1 : *next;
    if (kind == RecordedDefinition::extension && tokens_[first].is("plpgsql")) {
      return Skipped{statement_name(),
                     "skipping extension plpgsql: its functions are recorded without it"};
    }
    if (tokens_[verb].is("drop")) {
      Drop result{.kind = ObjectKind::recorded, .if_exists = is_lenient, .word = std::string(kind)};
      for (std::size_t name = first; name < tokens_.size(); name = tokens_.find(name, ",") + 1) {
        result.names.push_back({recorded_name(name).first});
      }
      return result;
    }
    CreateRecorded result{std::string(kind), recorded_name(first).first,
                          is_lenient || tokens_[verb + 1].is("or"), text_to_end(verb)};
    if (node.node_case != PG_QUERY__NODE__NODE_CREATE_FOREIGN_TABLE_STMT) return result;
    const auto& table = *node.create_foreign_table_stmt->base_stmt;
    if (table.partbound != nullptr) refuse("CREATE FOREIGN TABLE with PARTITION OF");
    for (const PgNode* parent : KLEENE_NODES(table, inh_relations)) {
      result.parents.push_back(table_name(*parent->range_var));
    }
    if (result.parents.empty()) return result;
    const std::size_t list = tokens_.place_of(result.parents[0].offset) - 1;
    result.sql =
        fmt::format("{} {}", tokens_.text(verb, list - 1), text_to_end(tokens_.skip(list)));
    return result;
  }
  return std::nullopt;
}

std::optional<Skipped> TreeReader::skipped(const PgNode& node) const {
  const auto because = [&](std::string_view reason) {
    return Skipped{statement_name(), fmt::format("skipping {}: {}", statement_name(), reason)};
  };
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_VACUUM_STMT:
      return Skipped{node.vacuum_stmt->is_vacuumcmd ? "VACUUM" : "ANALYZE"};
    case PG_QUERY__NODE__NODE_REINDEX_STMT:
      return Skipped{"REINDEX"};
    case PG_QUERY__NODE__NODE_CHECK_POINT_STMT:
      return Skipped{"CHECKPOINT"};
    case PG_QUERY__NODE__NODE_LOCK_STMT:
      return Skipped{"LOCK TABLE"};
    case PG_QUERY__NODE__NODE_CREATE_STATS_STMT:
    case PG_QUERY__NODE__NODE_ALTER_STATS_STMT:
    case PG_QUERY__NODE__NODE_CLUSTER_STMT:
    case PG_QUERY__NODE__NODE_CREATE_TABLE_SPACE_STMT:
    case PG_QUERY__NODE__NODE_DROP_TABLE_SPACE_STMT:
      return because(only_tunes);
    case PG_QUERY__NODE__NODE_COMMENT_STMT:
      return because("comments are not kept");
    case PG_QUERY__NODE__NODE_GRANT_STMT:
    case PG_QUERY__NODE__NODE_GRANT_ROLE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
    case PG_QUERY__NODE__NODE_CREATE_ROLE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_ROLE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_ROLE_SET_STMT:
    case PG_QUERY__NODE__NODE_DROP_ROLE_STMT:
    case PG_QUERY__NODE__NODE_SEC_LABEL_STMT:
      return because("there are no roles");
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
      return Skipped{statement_name(), "skipping OWNER TO: there are no roles"};
    case PG_QUERY__NODE__NODE_ALTER_POLICY_STMT:
      return because("policies are not enforced");
    case PG_QUERY__NODE__NODE_CREATEDB_STMT:
    case PG_QUERY__NODE__NODE_DROPDB_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DATABASE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DATABASE_SET_STMT:
      return because("there is only this one database");
    case PG_QUERY__NODE__NODE_DROP_STMT:
      if (node.drop_stmt->remove_type != PG_QUERY__OBJECT_TYPE__OBJECT_STATISTIC_EXT) break;
      return because(only_tunes);
    case PG_QUERY__NODE__NODE_SELECT_STMT:
      if (tokens_.spells(first_token(), {"select", "pg_catalog", "."})) {
        const SqlToken& function = tokens_[first_token() + 3];
        if (!function.is_any({"lo_create", "lo_open", "lowrite", "lo_close", "lo_unlink"})) break;
        return Skipped{
            "SELECT 0",
            function.is("lo_create") ? "skipping a large object: its bytes are not kept" : "",
            "a large object"};
      }
      if (!tokens_.spells(first_token(), {"select", "*", "from", "pg_catalog", "."}) ||
          !tokens_[first_token() + 5].name().starts_with("pg_restore_")) {
        break;
      }
      return Skipped{"SELECT 0", fmt::format("skipping statistics: {}", only_tunes)};
    default:
      break;
  }
  return std::nullopt;
}

}  // namespace kleene::engine::inline sql::syntax
