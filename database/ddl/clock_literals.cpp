#include "database/ddl/clock_literals.h"

#include <map>
#include <utility>
#include <vector>

#include "database/ddl/stored_sql.h"
#include "sql/bind/query.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

// The binder's offsets count `prefix` bytes before `sql`.
std::string with_values_written(std::string_view sql, const Binder& binder, std::size_t prefix) {
  // One literal may be read as a date and as a timestamp. The longer text serves for both.
  std::map<std::size_t, std::string> values;
  for (const Binder::ClockLiteral& literal : binder.clock_literals) {
    if (literal.offset < 0) continue;
    std::string& value = values[literal.offset - prefix];
    if (literal.value.size() > value.size()) value = literal.value;
  }
  std::vector<TextEdit> edits;
  edits.reserve(values.size());
  for (const auto& [start, value] : values) {
    std::size_t end = next_token(sql, start).end();
    if (const SqlToken next = next_token(sql, end); next.is("uescape")) {
      end = next_token(sql, next.end()).end();
    }
    edits.push_back({start, end, sql_string(value)});
  }
  return apply_edits(sql, std::move(edits));
}

}  // namespace

std::string with_clock_fixed(const std::string& expression, Environment& environment,
                             FunctionRef<void(Binder&, const syntax::Expr&)> bind) {
  Binder binder(environment);
  bind(binder, syntax::parse_expression(expression));
  return with_values_written(expression, binder, syntax::expression_prefix.size());
}

std::string query_with_clock_fixed(const std::string& query, Environment& environment) {
  Binder binder(environment);
  binder.defines_view = true;
  binder.expands_views = false;
  Scope statement(binder);
  bind_query(statement, syntax::parse_query(query));
  return with_values_written(query, binder, 0);
}

}  // namespace kleene::engine::inline database
