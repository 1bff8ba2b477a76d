#include "database/session/setting_table.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "database/instance/setting_values.h"
#include "database/session/session.h"
#include "datalog/rewrite/rewrite.h"
#include "storage/formats/encoding.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using SettingText = Setting::Text;

constexpr std::size_t greatest_count = std::numeric_limits<std::int32_t>::max();

std::string switch_text(bool on) { return on ? "on" : "off"; }

// `place` gives the member of any Settings, const or not.
template <typename Place, typename Read, typename Write>
Setting member_setting(const std::string& name, std::string description, Place place, Read read,
                       Write write) {
  return {name, std::move(description),
          [=](const Session& session) { return write(place(session.settings)); },
          [=](Settings& settings, Session&, SettingText text) {
            const Settings defaults;
            place(settings) = text ? read(name, *text) : place(defaults);
          }};
}

Setting evaluator_switch(const std::string& name, std::string description,
                         bool EvalOptions::* option) {
  return member_setting(
      name, std::move(description),
      [=](auto& settings) -> auto& { return settings.compilation.evaluation.*option; },
      read_boolean_setting, switch_text);
}

Setting evaluator_count(const std::string& name, std::string description,
                        std::size_t EvalOptions::* option, std::size_t least, std::size_t most) {
  return member_setting(
      name, std::move(description),
      [=](auto& settings) -> auto& { return settings.compilation.evaluation.*option; },
      [=](std::string_view setting, std::string_view text) {
        return read_count_setting(setting, text, least, most);
      },
      [](std::size_t count) { return std::to_string(count); });
}

Setting timeout_setting(const std::string& name, std::string description,
                        std::chrono::milliseconds Settings::* timeout) {
  return member_setting(
      name, std::move(description), [=](auto& settings) -> auto& { return settings.*timeout; },
      read_duration_setting, duration_text);
}

Setting rewrite_switch(const std::string& rewrite) {
  const std::string name = "enable_" + rewrite;
  return {name, "Allows the rewrite of that name.",
          [=](const Session& session) {
            return switch_text(!session.settings.compilation.disabled_rewrites.contains(rewrite));
          },
          [=](Settings& settings, Session&, SettingText text) {
            if (text && !read_boolean_setting(name, *text)) {
              settings.compilation.disabled_rewrites.insert(rewrite);
            } else {
              settings.compilation.disabled_rewrites.erase(rewrite);
            }
          }};
}

Setting message_level_setting() {
  static constexpr std::array<std::string_view, 5> levels{"debug", "log", "notice", "warning",
                                                          "error"};
  const auto read = [](std::string_view setting, std::string_view text) {
    const std::string word = ascii_lower(text);
    const auto* found =
        std::ranges::find_if(levels, [&](auto level) { return word.starts_with(level); });
    if (found == levels.end()) throw invalid_setting(setting, text);
    return static_cast<MessageLevel>(found - levels.begin());
  };
  return member_setting(
      "client_min_messages", "The least important messages that are shown.",
      [](auto& settings) -> auto& { return settings.client_min_messages; }, read,
      [](MessageLevel level) { return std::string(levels[static_cast<std::size_t>(level)]); });
}

Setting memory_limit_setting() {
  return {"memory_limit", "The most memory that the whole database may use.",
          [](const Session& session) { return size_text(session.instance().memory.limit()); },
          [](Settings&, Session& session, SettingText text) {
            Instance& instance = session.instance();
            const std::size_t initial = instance.options.memory_limit;
            const std::size_t bytes = text ? read_size_setting("memory_limit", *text) : initial;
            if (instance.has_memory_ceiling && bytes > initial) {
              throw Error(sqlstate::insufficient_privilege,
                          fmt::format("memory_limit cannot be raised above the {} that the "
                                      "database was opened with",
                                      size_text(initial)));
            }
            instance.memory.set_limit(bytes);
          },
          Setting::Scope::lasting};
}

Setting file_access_setting() {
  return {"file_access", "Allows reading and writing files. Once off, it stays off.",
          [](const Session& session) { return switch_text(session.file_access); },
          [](Settings&, Session& session, SettingText text) {
            const bool on = !text || read_boolean_setting("file_access", *text);
            if (on && !session.file_access) {
              throw Error(sqlstate::insufficient_privilege, "file_access cannot be turned back on");
            }
            session.file_access = on;
          },
          Setting::Scope::lasting};
}

Setting shown_setting(std::string name, std::string description, const std::string& value) {
  return {std::move(name), std::move(description), [=](const Session&) { return value; }};
}

// One of PostgreSQL's that has a single value here. `spellings` have only lower case and digits.
Setting fixed_setting(const std::string& name, const std::string& value,
                      const std::vector<std::string>& spellings) {
  Setting setting = shown_setting(name, "Has this one value.", value);
  setting.set = [=](Settings&, Session&, SettingText text) {
    if (!text) return;
    std::string word = ascii_lower(*text);
    std::erase_if(word, [](unsigned char letter) { return std::isalnum(letter) == 0; });
    if (std::ranges::find(spellings, word) != spellings.end()) return;
    throw unsupported(fmt::format("{} \"{}\"", name, *text))
        .with_hint(fmt::format("{} is always {}.", name, value));
  };
  return setting;
}

// Text reaches the engine as UTF-8, and anything else is refused as it comes.
Setting client_encoding_setting() {
  Setting setting = shown_setting("client_encoding", "Has this one value.", "UTF8");
  setting.set = [](Settings&, Session& session, SettingText text) {
    const std::string name = ascii_lower(text.value_or("utf8"));
    if (name == "utf8" || name == "utf-8" || name == "unicode" || name == "sql_ascii") return;
    encoding_named(name);
    session.notice(
        fmt::format("client_encoding stays UTF8: text in {} is converted as it is read", *text));
  };
  return setting;
}

Setting replication_role_setting() {
  return member_setting(
      "session_replication_role", "Under replica, triggers, rules and foreign keys are off.",
      [](auto& settings) -> auto& { return settings.replication_role; },
      [](std::string_view setting, std::string_view text) {
        std::string role = ascii_lower(text);
        if (role != "origin" && role != "replica" && role != "local")
          throw invalid_setting(setting, text);
        return role;
      },
      [](const std::string& role) { return role; });
}

Setting search_path_setting() {
  return {"search_path", "The schemas in which a name is looked up, in order.",
          [](const Session& session) { return session.settings.search_path_text; },
          [](Settings& settings, Session&, SettingText text) {
            settings.compilation.search_path = text ? SearchPath(*text) : SearchPath();
            settings.search_path_text = text ? *text : Settings().search_path_text;
          }};
}

std::vector<Setting> own_settings() {
  std::vector<Setting> table{
      timeout_setting("statement_timeout", "The longest that a statement may run; 0 for no limit.",
                      &Settings::statement_timeout),
      timeout_setting("lock_timeout", "The longest wait for another connection; 0 for no limit.",
                      &Settings::lock_timeout),
      memory_limit_setting(),
      file_access_setting(),
      evaluator_count("cte_max_recursions", "The most rounds of a recursion; 0 for no limit.",
                      &EvalOptions::max_rounds, 0, greatest_count),
      member_setting(
          "gp_recursive_cte", "Allows WITH RECURSIVE.",
          [](auto& settings) -> auto& { return settings.compilation.recursive_cte; },
          read_boolean_setting, switch_text),
      member_setting(
          "preserve_round_order", "Returns a recursion's rows round by round.",
          [](auto& settings) -> auto& { return settings.compilation.preserves_round_order; },
          read_boolean_setting, switch_text),
      message_level_setting(),
      member_setting(
          "enable_plan_cache", "Reuses the plans of recent statements.",
          [](auto& settings) -> auto& { return settings.plan_cache; }, read_boolean_setting,
          switch_text),
      evaluator_switch("enable_slices", "Runs independent parts of a recursion as separate tasks.",
                       &EvalOptions::slices),
      evaluator_switch("enable_renumbering", "Gives far-apart identifiers small numbers.",
                       &EvalOptions::renumbering),
      evaluator_switch("enable_streaming", "Passes rows to their one reader without storing them.",
                       &EvalOptions::streaming),
      evaluator_switch("enable_laziness", "Computes no more of a subquery than is needed.",
                       &EvalOptions::laziness),
      evaluator_switch("enable_join_reordering", "Orders joins by size rather than as written.",
                       &EvalOptions::reorder_joins),
      evaluator_switch("enable_sampling",
                       "Measures the joins of a costly rule on some of its rows.",
                       &EvalOptions::sampling),
      evaluator_switch("enable_ordered_access", "Finds ranges and first rows through an index.",
                       &EvalOptions::ordered_access),
      evaluator_switch("enable_probes", "Finds rows by any of several keys through indexes.",
                       &EvalOptions::probes),
      evaluator_switch("enable_early_expressions",
                       "Computes before a join what does not depend on it.",
                       &EvalOptions::early_expressions),
      evaluator_switch("enable_late_interning", "Interns no value that is only read.",
                       &EvalOptions::late_interning),
      evaluator_switch("enable_round_collection", "Frees the values that only old rounds held.",
                       &EvalOptions::round_collection),
      evaluator_switch("enable_view_repair", "Repairs a view rather than computing it again.",
                       &EvalOptions::repair_views),
      evaluator_count("batch_rows", "The most rows that an operator takes at once.",
                      &EvalOptions::batch_rows, 1, batch_capacity),
      evaluator_count("parallel_rows", "Work on fewer rows stays on one thread.",
                      &EvalOptions::parallel_rows, 0, greatest_count),
      {"threads", "The threads that the database was opened with.",
       [](const Session& session) { return std::to_string(session.instance().workers.size()); }},
      shown_setting("kleene_version", "The library's version.", std::string(version())),
  };
  for (const std::string_view rewrite : rewrite_names()) {
    table.push_back(rewrite_switch(std::string(rewrite)));
  }
  return table;
}

// What scripts written for PostgreSQL, and pg_dump's output, expect to find.
void add_postgres_settings(std::vector<Setting>& table) {
  table.insert(
      table.end(),
      {shown_setting("server_version", "The PostgreSQL whose SQL this is.", "18.0"),
       shown_setting("server_encoding", "Has this one value.", "UTF8"),
       {"transaction_isolation", "The isolation level of the open transaction.",
        [](const Session& session) {
          return session.block.is_serializable() ? "serializable" : "read committed";
        }},
       client_encoding_setting(),
       fixed_setting("DateStyle", "ISO, MDY", {"iso", "isomdy", "mdy", "isoymd"}),
       fixed_setting("IntervalStyle", "postgres", {"postgres"}),
       fixed_setting("TimeZone", "UTC", {"utc", "etcutc", "gmt", "z", "0"}),
       fixed_setting("extra_float_digits", "1", {"1", "2", "3"}),
       fixed_setting("bytea_output", "hex", {"hex"}),
       member_setting(
           "standard_conforming_strings", "If off, a backslash in any string starts an escape.",
           [](auto& settings) -> auto& { return settings.standard_strings; }, read_boolean_setting,
           switch_text),
       member_setting(
           "check_function_bodies", "If off, definitions are taken as a dump's.",
           [](auto& settings) -> auto& { return settings.checks_function_bodies; },
           read_boolean_setting, switch_text),
       replication_role_setting(),
       search_path_setting()});
  constexpr std::pair<const char*, const char*> inert[] = {
      {"application_name", ""},
      {"backslash_quote", "safe_encoding"},
      {"constraint_exclusion", "partition"},
      {"default_table_access_method", "heap"},
      {"default_tablespace", ""},
      {"default_toast_compression", "pglz"},
      {"default_with_oids", "off"},
      {"effective_cache_size", "4GB"},
      {"enable_bitmapscan", "on"},
      {"enable_hashagg", "on"},
      {"enable_hashjoin", "on"},
      {"enable_indexonlyscan", "on"},
      {"enable_indexscan", "on"},
      {"enable_material", "on"},
      {"enable_memoize", "on"},
      {"enable_mergejoin", "on"},
      {"enable_nestloop", "on"},
      {"enable_seqscan", "on"},
      {"enable_sort", "on"},
      {"escape_string_warning", "on"},
      {"from_collapse_limit", "8"},
      {"hash_mem_multiplier", "2"},
      {"idle_in_transaction_session_timeout", "0"},
      {"jit", "off"},
      {"join_collapse_limit", "8"},
      {"maintenance_work_mem", "64MB"},
      {"max_parallel_workers_per_gather", "2"},
      {"max_stack_depth", "2MB"},
      {"plan_cache_mode", "auto"},
      {"random_page_cost", "4"},
      {"recursive_worktable_factor", "10"},
      {"row_security", "on"},
      {"synchronous_commit", "on"},
      {"temp_buffers", "8MB"},
      {"temp_file_limit", "-1"},
      {"transaction_timeout", "0"},
      {"work_mem", "4MB"},
      {"xmloption", "content"}};
  for (const auto& [name, initial] : inert) table.push_back(inert_setting(name, initial));
}

}  // namespace

Setting inert_setting(const std::string& name, const std::string& initial) {
  return {name, "Has no effect.",
          [=](const Session& session) {
            const auto found = session.settings.inert.find(name);
            return found == session.settings.inert.end() ? initial : found->second;
          },
          [=](Settings& settings, Session&, SettingText text) {
            settings.inert[name] = text.value_or(initial);
          }};
}

const std::vector<Setting>& setting_table() {
  static const std::vector<Setting> table = [] {
    std::vector<Setting> settings = own_settings();
    add_postgres_settings(settings);
    return settings;
  }();
  return table;
}

}  // namespace kleene::engine::inline database
