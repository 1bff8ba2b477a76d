#include "database/statements/prepared.h"

#include <utility>

#include "database/instance/deep_stack.h"
#include "sql/syntax/parser.h"

namespace kleene::engine::inline database {

Prepared::Prepared(std::string_view sql, std::vector<Type> parameter_types,
                   std::vector<WrittenLiteral> literals)
    : statement_(syntax::parse_statement(sql)),
      parameter_types_(std::move(parameter_types)),
      literals_(std::move(literals)) {
  writes_ = is_query() && statement_.as<syntax::Query>()->change() != nullptr;
}

Prepared::Prepared(const syntax::Query& query, std::vector<Type> parameter_types)
    : statement_{query}, parameter_types_(std::move(parameter_types)) {}

CompiledQuery& Prepared::compile(QueryContext& statement, bool to_run) {
  if (!to_run || !writes_) {
    statement.read_definitions();
    refresh(statement);
  }
  if (to_run && writes_) {
    statement.write();
    refresh(statement);
  }
  return *compiled_;
}

CompiledQuery* Prepared::reuse(std::span<const WrittenLiteral> literals, QueryContext& statement) {
  // An error in a literal may come before the refusal to write.
  if (writes_ && statement.is_read_only()) return nullptr;
  writes_ ? statement.write() : statement.read_definitions();
  const bool fits =
      compiled_->is_current(statement) && compiled_->take_literals(literals, statement.context());
  return fits ? compiled_.get() : nullptr;
}

void Prepared::refresh(QueryContext& statement) {
  if (compiled_ != nullptr && compiled_->is_current(statement)) return;
  compiled_.reset();
  if (!prepared_at_) prepared_at_ = statement.context().transaction_time;
  const LoweringOptions options{
      .parameter_types = parameter_types_, .literals = literals_, .clock = prepared_at_};
  compiled_ = std::make_unique<CompiledQuery>(*statement_.as<syntax::Query>(), options, statement);
  writes_ = compiled_->writes();
}

std::shared_ptr<Prepared> keep(std::unique_ptr<Prepared> prepared) {
  return {prepared.release(), [](Prepared* unused) { with_deep_stack([&] { delete unused; }); }};
}

}  // namespace kleene::engine::inline database
