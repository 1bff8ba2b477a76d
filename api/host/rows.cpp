#include "api/host/rows.h"

#include <utility>

#include "api/boundary.h"
#include "database/session/portal.h"
#include "database/session/run.h"
#include "storage/formats/arrow/exporter.h"

namespace kleene::engine::host {
namespace {

Type parameter_type(std::string_view name) {
  if (name.ends_with("[]")) return array_of(parameter_type(name.substr(0, name.size() - 2)));
  return find_type(name).value_or(TypeId::unknown);
}

// What a query changes of its session, for as long as it runs.
class Loan {
 public:
  explicit Loan(Session& session) : session_(session) {}
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;
  ~Loan() {
    session_.lent_tables.clear();
    session_.begins_on_write = false;
  }

  void lend(LentTable table) {
    if (!table.path.empty()) return session_.lent_tables.add_file(table.name, table.path);
    session_.lent_tables.add_stream(table.name, std::move(table.stream),
                                    std::move(table.projection));
  }

 private:
  Session& session_;
};

Result run_lending(Query query, Portal& portal, Session& session) {
  std::vector<Type> types;
  types.reserve(query.parameter_types.size());
  for (const std::string& name : query.parameter_types) types.push_back(parameter_type(name));
  Loan loan(session);
  for (LentTable& table : query.tables) loan.lend(std::move(table));
  session.begins_on_write = query.begins_on_write;
  return run_script(query.sql, query.parameters, nullptr, session, {types, &portal});
}

}  // namespace

Rows::Rows() : portal_(std::make_shared<Portal>()) {}

Rows::Rows(const Result& whole) : Rows() {
  enter_engine([&] { portal_->fill(*Internals::data(whole)); });
}

void Rows::run(const Connection& connection, Query query) const {
  Session& session = *Internals::session(connection);
  portal_->run(session, [&] {
    Result result;
    enter_engine([&] { result = run_lending(std::move(query), *portal_, session); });
    return Internals::data(result);
  });
}

void Rows::keep_all() const { portal_->keep_all(); }

void Rows::cancel() const { portal_->cancel(); }

void Rows::abandon() const { portal_->abandon(); }

bool Rows::wait_until_open(std::chrono::nanoseconds timeout) const {
  return portal_->wait(0, timeout);
}

bool Rows::wait_until_ended(std::chrono::nanoseconds timeout) const {
  return portal_->wait(Portal::all_batches, timeout);
}

Rows::Summary Rows::summary() const {
  Portal::Status status;
  with_public_errors([&] { status = portal_->status(); });
  Summary summary{.command = std::move(status.command), .has_ended = status.has_ended};
  summary.returns_rows = status.heading != nullptr;
  if (summary.returns_rows) summary.columns = status.heading->columns;
  return summary;
}

BatchReader::BatchReader(const Rows& rows, ReadOptions options)
    : portal_(rows.portal_), peeks_(options.peeks) {
  with_public_errors([&] {
    portal_->batch(0, false);  // For its error, if the rows are gone.
    exporter_ = std::make_shared<arrow::Exporter>(
        portal_->status().fields,
        arrow::ExportStyle{options.numerics_as_text, options.intervals_as_durations},
        portal_->held_batches());
  });
}

Owned<ArrowSchema> BatchReader::schema() const { return exporter_->schema(); }

bool BatchReader::wait(std::chrono::nanoseconds timeout) const {
  return portal_->wait(position_, timeout);
}

Owned<ArrowArray> BatchReader::next() {
  Owned<ArrowArray> array;
  with_public_errors([&] {
    const arrow::SharedBatch batch = portal_->batch(position_, !peeks_);
    if (batch == nullptr) return;
    array = exporter_->array(batch);
    ++position_;
  });
  return array;
}

}  // namespace kleene::engine::host
