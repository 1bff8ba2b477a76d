#include "values/text/quoting.h"

#include <algorithm>

#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

// In these lists each word has a space on either side.
constexpr std::string_view fully_reserved_words =
    " all analyse analyze and any array as asc asymmetric authorization binary both case cast "
    "check collate collation column concurrently constraint create cross current_catalog "
    "current_date current_role current_schema current_time current_timestamp current_user default "
    "deferrable desc distinct do else end except false fetch for foreign freeze from full grant "
    "group having ilike in initially inner intersect into is isnull join lateral leading left "
    "like limit localtime localtimestamp natural not notnull null offset on only or order outer "
    "overlaps placing primary references returning right select session_user similar some "
    "symmetric system_user table tablesample then to trailing true union unique user using "
    "variadic verbose when where window with ";

// These may name a column, but not a function or a type.
constexpr std::string_view column_name_words =
    " between bigint bit boolean char character coalesce dec decimal exists extract float greatest "
    "grouping inout int integer interval json json_array json_arrayagg json_exists json_object "
    "json_objectagg json_query json_scalar json_serialize json_table json_value least "
    "merge_action national nchar none normalize nullif numeric out overlay position precision "
    "real row setof smallint substring time timestamp treat trim values varchar xmlattributes "
    "xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize "
    "xmltable ";

bool lists_word(std::string_view words, std::string_view word) {
  return words.find(" " + std::string(word) + " ") != std::string_view::npos;
}

std::string enclose(std::string_view text, char quote) {
  std::string quoted(1, quote);
  const std::size_t rest = text.size() + std::ranges::count(text, quote) + 1;
  require_room_to_grow(quoted, rest);
  quoted.reserve(1 + rest);
  for (const char c : text) quoted.append(c == quote ? 2 : 1, c);
  quoted += quote;
  return quoted;
}

}  // namespace

std::string_view reserved_words() { return fully_reserved_words; }

bool is_reserved_word(std::string_view word) { return lists_word(fully_reserved_words, word); }

std::string sql_name(std::string_view name) {
  const bool is_plain =
      !name.empty() && (name.front() < '0' || name.front() > '9') &&
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") == std::string_view::npos &&
      !is_reserved_word(name) && !lists_word(column_name_words, name);
  return is_plain ? std::string(name) : enclose(name, '"');
}

std::string sql_string(std::string_view text) { return enclose(text, '\''); }

}  // namespace kleene::engine::inline values
