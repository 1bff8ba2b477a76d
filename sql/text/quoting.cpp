#include "sql/text/quoting.h"

#include <algorithm>

#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::string_view everyday_words =
    " add alter always begin between bigint boolean breadth by cascade coalesce commit conflict "
    "copy csv cube cycle date deallocate delete delimiter depth double drop execute exists "
    "explain filter first following format generated grouping header identity if index insert "
    "integer interval key last matched materialized merge nothing nulls numeric ordinality over "
    "partition preceding precision prepare range recursive refresh release rename replace reset "
    "restrict rollback rollup rows savepoint search sequence serial set sets show temporary text "
    "timestamp truncate unbounded update values varchar view ";

}  // namespace

std::vector<std::string> sql_keywords() {
  std::vector<std::string> keywords;
  for (const std::string_view words : {reserved_words(), everyday_words}) {
    for (const SqlToken& token : tokenize(words)) {
      if (token.is_name()) keywords.push_back(token.name());
    }
  }
  std::ranges::sort(keywords);
  return keywords;
}

std::string comma_list(std::span<const std::string> items) {
  std::string list;
  for (const std::string& item : items) list += (list.empty() ? "" : ", ") + item;
  return list;
}

std::string sql_names(std::span<const std::string> names) {
  std::vector<std::string> quoted(names.size());
  std::ranges::transform(names, quoted.begin(), sql_name);
  return comma_list(quoted);
}

}  // namespace kleene::engine::inline sql
