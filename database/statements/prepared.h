// A parsed statement. A query keeps its compiled form for as long as that stays good.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "database/statements/compiled_query.h"
#include "sql/syntax/statement.h"

namespace kleene::engine::inline database {

class Prepared {
 public:
  // `parameter_types` may be too short, and an `unknown` in it is inferred. Those of `literals`
  // that the plan does not depend on become its parameters.
  Prepared(std::string_view sql, std::vector<Type> parameter_types,
           std::vector<WrittenLiteral> literals = {});
  Prepared(const syntax::Query& query, std::vector<Type> parameter_types);

  const syntax::Statement& statement() const { return statement_; }
  bool is_query() const { return statement_.as<syntax::Query>() != nullptr; }

  // The query, compiled for the database as it is now. The statement can read afterwards, and with
  // `to_run`, write if the query does.
  CompiledQuery& compile(QueryContext& statement, bool to_run);
  // The query as it was compiled, ready to run with another statement's literals. Null if that
  // statement has to be compiled itself.
  CompiledQuery* reuse(std::span<const WrittenLiteral> literals, QueryContext& statement);

 private:
  void refresh(QueryContext& statement);

  syntax::Statement statement_;
  std::vector<Type> parameter_types_;
  std::vector<WrittenLiteral> literals_;
  // As in PostgreSQL, a literal such as 'now' keeps the time at which it was prepared.
  std::optional<Word> prepared_at_;
  std::unique_ptr<CompiledQuery> compiled_;
  bool writes_ = false;  // As last compiled.
};

// For one that outlives its statement. Destroying it is safe on a small stack, however deep it is.
std::shared_ptr<Prepared> keep(std::unique_ptr<Prepared> prepared);

}  // namespace kleene::engine::inline database
