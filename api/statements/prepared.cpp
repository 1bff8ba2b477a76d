#include "api/statements/prepared.h"

#include <utility>

#include "api/host/boundary.h"
#include "api/session/session.h"
#include "sql/syntax/parser.h"

namespace kleene::engine {

Prepared::Prepared(std::string_view sql, std::vector<Type> parameter_types)
    : statement_(syntax::parse_statement(sql)), parameter_types_(std::move(parameter_types)) {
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

void Prepared::refresh(Session& session) {
  if (compiled_ != nullptr && compiled_->is_current(session)) return;
  compiled_.reset();
  compiled_ =
      std::make_unique<CompiledQuery>(*statement_.as<syntax::Query>(), parameter_types_, session);
  writes_ = compiled_->writes();
}

std::shared_ptr<Prepared> keep(std::unique_ptr<Prepared> prepared) {
  return {prepared.release(), [](Prepared* unused) { with_deep_stack([&] { delete unused; }); }};
}

}  // namespace kleene::engine
