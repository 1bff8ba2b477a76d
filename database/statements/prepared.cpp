#include "database/statements/prepared.h"

#include <utility>

#include "api/boundary.h"
#include "database/session/session.h"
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

CompiledQuery& Prepared::compile(Session& session, bool to_run) {
  if (!to_run || !writes_) {
    session.read();
    refresh(session);
  }
  if (to_run && writes_) {
    session.write();
    refresh(session);
  }
  return *compiled_;
}

CompiledQuery* Prepared::reuse(std::span<const WrittenLiteral> literals, Session& session) {
  // An error in a literal may come before the refusal to write.
  if (writes_ && session.block.is_read_only()) return nullptr;
  writes_ ? session.write() : session.read();
  const bool fits =
      compiled_->is_current(session) && compiled_->take_literals(literals, session.context());
  return fits ? compiled_.get() : nullptr;
}

void Prepared::refresh(Session& session) {
  if (compiled_ != nullptr && compiled_->is_current(session)) return;
  compiled_.reset();
  if (!prepared_at_) prepared_at_ = session.context().transaction_time;
  const LoweringOptions options{
      .parameter_types = parameter_types_, .literals = literals_, .clock = prepared_at_};
  compiled_ = std::make_unique<CompiledQuery>(*statement_.as<syntax::Query>(), options, session);
  writes_ = compiled_->writes();
}

std::shared_ptr<Prepared> keep(std::unique_ptr<Prepared> prepared) {
  return {prepared.release(), [](Prepared* unused) { with_deep_stack([&] { delete unused; }); }};
}

}  // namespace kleene::engine::inline database
