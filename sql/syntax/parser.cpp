#include "sql/syntax/parser.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <utility>

#include "sql/syntax/grammar/grammar.h"
#include "values/error.h"
#include "values/running_call.h"

namespace kleene::engine::inline sql::syntax {
namespace {

void require_text(std::string_view sql) {
  if (sql.size() > max_statement_bytes) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("statement is longer than {} MB", max_statement_bytes >> 20));
  }
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(sql.data());
  const auto size = static_cast<utf8proc_ssize_t>(sql.size());
  constexpr utf8proc_ssize_t stretch = 4096;
  for (utf8proc_ssize_t offset = 0, counted = 0; offset < size;) {
    if (offset >= counted + stretch) {
      count_work(stretch);
      counted = offset;
    }
    utf8proc_int32_t character = 0;
    const utf8proc_ssize_t length = utf8proc_iterate(bytes + offset, size - offset, &character);
    if (character <= 0) {
      throw Error(
          sqlstate::character_not_in_repertoire,
          fmt::format("invalid byte sequence for encoding \"UTF8\": {:#04x}", bytes[offset]))
          .at(static_cast<int>(offset));
    }
    offset += length;
  }
}

}  // namespace

Statement parse_statement(std::string_view sql) {
  require_text(sql);
  return run_grammar(sql);
}

Query parse_query(std::string_view sql) {
  Statement statement = parse_statement(sql);
  if (auto* query = std::get_if<Query>(&statement.node)) return std::move(*query);
  throw Error(sqlstate::syntax_error, "a query was expected");
}

Expr parse_expression(std::string_view sql) {
  Query query = parse_query(fmt::format("{}{}", expression_prefix, sql));
  auto* select = std::get_if<Select>(&query.body);
  if (select != nullptr && select->items.size() == 1) return std::move(select->items[0].value);
  throw Error(sqlstate::syntax_error, "an expression was expected");
}

}  // namespace kleene::engine::inline sql::syntax
