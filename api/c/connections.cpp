// The C interface's databases, statements and views.
#include "api/c/handles.h"
#include "database/instance/result_data.h"
#include "values/sqlstate.h"

using kleene::c::from_c;
using kleene::c::guarded;
using kleene::c::make_handle;
using kleene::c::required;
using kleene::engine::TypeId;

kleene::Options kleene::c::from_c(const kleene_options* options) {
  if (options == nullptr) return {};
  return {.threads = options->threads,
          .memory_limit = options->memory_limit,
          .read_only = (options->flags & KLEENE_READ_ONLY) != 0,
          .file_access = (options->flags & KLEENE_NO_FILE_ACCESS) == 0};
}

const char* kleene_version(void) { return kleene::version().data(); }

kleene_error* kleene_open(const char* path, const kleene_options* options, kleene_database** made) {
  return make_handle(
      made, [&] { return kleene::Database(path != nullptr ? path : "", from_c(options)); });
}

void kleene_close(kleene_database* database) { delete database; }

kleene_error* kleene_connect(kleene_database* database, kleene_connection** made) {
  return make_handle(made, [&] { return required(database)->connect(); });
}

void kleene_disconnect(kleene_connection* connection) { delete connection; }

kleene_error* kleene_backup(kleene_connection* connection, const char* path) {
  return guarded([&] { required(connection)->backup(required(path)); });
}

kleene_error* kleene_execute(kleene_connection* connection, const char* sql,
                             const kleene_value* parameters, size_t count, kleene_result** made) {
  return make_handle(made, [&] {
    return required(connection)->execute(required(sql), from_c(parameters, count));
  });
}

kleene_error* kleene_stream(kleene_connection* connection, const char* sql,
                            const kleene_value* parameters, size_t count, kleene_receiver receive,
                            void* data) {
  const auto pass_on = [&](const kleene::Result& rows) {
    const kleene_result batch{rows};
    if (receive == nullptr || receive(data, &batch) == 0) return;
    throw kleene::Error(std::string(kleene::engine::sqlstate::query_canceled),
                        "canceling statement at its receiver's request");
  };
  return guarded(
      [&] { required(connection)->stream(required(sql), from_c(parameters, count), pass_on); });
}

kleene_error* kleene_prepare(kleene_connection* connection, const char* sql,
                             kleene_statement** made) {
  return make_handle(made, [&] { return required(connection)->prepare(required(sql)); });
}

kleene_error* kleene_statement_execute(kleene_statement* statement, const kleene_value* parameters,
                                       size_t count, kleene_result** made) {
  return make_handle(made, [&] { return required(statement)->execute(from_c(parameters, count)); });
}

void kleene_statement_free(kleene_statement* statement) { delete statement; }

void kleene_cancel(kleene_connection* connection) {
  if (connection != nullptr) connection->cancel();
}

kleene_error* kleene_progress(kleene_connection* connection, kleene_result** made) {
  return make_handle(made, [&] {
    const kleene::Progress now = required(connection)->progress();
    return kleene::engine::to_result(
        {{"relation", TypeId::text},
         {"round", TypeId::int8},
         {"rows", TypeId::int8},
         {"new_rows", TypeId::int8},
         {"memory", TypeId::int8}},
        {{now.relation, now.round, now.rows, now.new_rows, now.memory}});
  });
}

kleene_error* kleene_appender_open(kleene_connection* connection, const char* table,
                                   kleene_appender** made) {
  return make_handle(made, [&] { return required(connection)->appender(required(table)); });
}

kleene_error* kleene_append(kleene_appender* appender, const kleene_value* row, size_t count) {
  return guarded([&] { required(appender)->append(from_c(row, count)); });
}

kleene_error* kleene_appender_flush(kleene_appender* appender) {
  return guarded([&] { required(appender)->flush(); });
}

void kleene_appender_free(kleene_appender* appender) { delete appender; }

kleene_error* kleene_load_datalog(kleene_connection* connection, const char* name,
                                  const char* source) {
  return guarded([&] { required(connection)->load_datalog(required(name), required(source)); });
}

kleene_error* kleene_subscribe(kleene_connection* connection, const char* view,
                               kleene_listener listener, void* data, kleene_subscription** made) {
  const auto pass_on = [=](const kleene::Change& change) {
    const kleene_result removed{change.removed};
    const kleene_result added{change.added};
    if (listener != nullptr) listener(data, &removed, &added);
  };
  return make_handle(made,
                     [&] { return required(connection)->subscribe(required(view), pass_on); });
}

void kleene_unsubscribe(kleene_subscription* subscription) { delete subscription; }

kleene_error* kleene_why(kleene_connection* connection, const char* view, const kleene_value* row,
                         size_t count, kleene_result** made) {
  return make_handle(made, [&] {
    std::vector<std::vector<kleene::Value>> steps;
    if (const auto proof = required(connection)->why(required(view), from_c(row, count))) {
      for (const auto& step : proof->steps) steps.push_back({step.depth, step.fact, step.reason});
    }
    return kleene::engine::to_result(
        {{"depth", TypeId::int8}, {"fact", TypeId::text}, {"reason", TypeId::text}}, steps);
  });
}
