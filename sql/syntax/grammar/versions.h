// All that differs between the versions of libpg_query that Kleene builds with: 15, 16 and 17.
//
// The bridge respells for the oldest grammar whatever Kleene supports, so the newer grammars' own
// nodes stand only for what it lacks. To add a version, compare its pg_query.proto with the last
// one's, refuse each new node and field here, and widen the range in cmake/dependencies.cmake.
#pragma once

#include <pg_query.h>
#include <pg_query/pg_query.pb-c.h>

#include <string_view>

#include "values/error.h"

namespace kleene::engine::inline sql::syntax {

// The name of a kind of expression that the reader has no case for.
inline std::string_view unknown_expression_name([[maybe_unused]] const PgQuery__Node& node) {
#if PG_VERSION_NUM >= 160000
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_JSON_ARRAY_CONSTRUCTOR:
    case PG_QUERY__NODE__NODE_JSON_ARRAY_QUERY_CONSTRUCTOR:
      return "JSON_ARRAY";
    case PG_QUERY__NODE__NODE_JSON_OBJECT_CONSTRUCTOR:
      return "JSON_OBJECT in the standard's syntax";
#if PG_VERSION_NUM >= 170000
    case PG_QUERY__NODE__NODE_JSON_PARSE_EXPR:
      return "JSON() with options";
    case PG_QUERY__NODE__NODE_JSON_SCALAR_EXPR:
      return "JSON_SCALAR";
    case PG_QUERY__NODE__NODE_JSON_SERIALIZE_EXPR:
      return "JSON_SERIALIZE";
#endif
    default:
      break;
  }
#endif
  return "this kind of expression";
}

// Each of these raises 0A000 if the node uses something that version 15 lacks.

inline void refuse_newer_syntax([[maybe_unused]] const PgQuery__FuncCall& call) {
#if PG_VERSION_NUM >= 160000
  const std::string_view name = call.funcname[call.n_funcname - 1]->string->sval;
  if (call.funcformat == PG_QUERY__COERCION_FORM__COERCE_SQL_SYNTAX && name == "system_user") {
    throw unsupported("SYSTEM_USER");
  }
#endif
}

inline void refuse_newer_syntax([[maybe_unused]] const PgQuery__ColumnDef& column) {
#if PG_VERSION_NUM >= 160000
  if (*column.storage_name != '\0') throw unsupported("STORAGE in a column's definition");
#endif
}

inline void refuse_newer_syntax([[maybe_unused]] const PgQuery__MergeStmt& merge) {
#if PG_VERSION_NUM >= 170000
  if (merge.n_returning_list > 0) throw unsupported("this form of MERGE ... RETURNING");
#endif
}

// Tells WHEN MATCHED from WHEN NOT MATCHED.
inline bool is_when_matched(const PgQuery__MergeWhenClause& clause) {
#if PG_VERSION_NUM >= 170000
  if (clause.match_kind == PG_QUERY__MERGE_MATCH_KIND__MERGE_WHEN_NOT_MATCHED_BY_SOURCE) {
    throw unsupported("this form of WHEN NOT MATCHED BY SOURCE");
  }
  return clause.match_kind == PG_QUERY__MERGE_MATCH_KIND__MERGE_WHEN_MATCHED;
#else
  return clause.matched != 0;
#endif
}

}  // namespace kleene::engine::inline sql::syntax
