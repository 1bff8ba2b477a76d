// Prepared statements.
#include <utility>

#include "api/boundary.h"
#include "database/session/run.h"
#include "kleene/connection.h"
#include "values/running_call.h"

namespace kleene {
namespace {

// Passes the statement's compiled form to `inspect`, if it is a query.
void inspect_query(engine::Prepared& prepared, engine::Session& session,
                   engine::FunctionRef<void(const engine::CompiledQuery&)> inspect) {
  if (!prepared.is_query()) return;
  engine::perform(session, [&] { inspect(prepared.compile(session, false)); });
}

}  // namespace

Statement Connection::prepare(std::string_view sql) {
  std::shared_ptr<engine::Prepared> prepared;
  engine::perform(*session_, [&] {
    {
      const engine::RunningCall running(session_->context());
      prepared = keep(std::make_unique<engine::Prepared>(sql, std::vector<engine::Type>()));
    }
    if (prepared->is_query()) prepared->compile(*session_, false);
  });
  return {session_, std::move(prepared)};
}

Statement::Statement(std::shared_ptr<engine::Session> session,
                     std::shared_ptr<engine::Prepared> prepared)
    : session_(std::move(session)), prepared_(std::move(prepared)) {}

Result Statement::execute(Values parameters) { return stream(parameters, nullptr); }

Result Statement::stream(Values parameters, const Receiver& receive) {
  Result result;
  engine::enter_engine(
      [&] { result = engine::run_prepared(*prepared_, parameters, receive, *session_); });
  return result;
}

std::vector<std::string> Statement::parameter_types() const {
  std::vector<std::string> names;
  inspect_query(*prepared_, *session_, [&](const engine::CompiledQuery& query) {
    for (const engine::Type& type : query.parameter_types()) names.push_back(type_name(type));
  });
  return names;
}

std::vector<Column> Statement::columns() const {
  std::vector<Column> columns;
  inspect_query(*prepared_, *session_, [&](const engine::CompiledQuery& query) {
    if (query.heading() != nullptr) columns = query.heading()->columns;
  });
  return columns;
}

}  // namespace kleene
