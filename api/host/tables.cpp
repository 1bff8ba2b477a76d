#include "api/host/tables.h"

#include <utility>

#include "api/boundary.h"
#include "database/dml/keyed_edits.h"
#include "database/session/datalog_run.h"
#include "database/session/session.h"
#include "database/views/outlines.h"

namespace kleene::engine {

void host::attach(Connection& connection, std::shared_ptr<Source> source, Use use) {
  Internals::session(connection)->foreign.attach(std::move(source), use);
}

void host::copy_table(Connection& connection, const Scan& scan, const std::optional<Name>& parent,
                      const ReadText& read) {
  Session& session = *Internals::session(connection);
  perform(session, [&] {
    session.write();
    session.foreign.copy(scan, parent, read);
  });
}

void host::read_inputs(DatalogProgram& program, const DatalogFiles& files, Source& source) {
  enter_engine([&] { Internals::run(program).read_inputs(files.fact_directory, source); });
}

void host::edit(Connection& connection, std::span<const KeyedTable> tables,
                const std::function<void(Editor&)>& make_edits) {
  Session& session = *Internals::session(connection);
  perform(session, [&] {
    session.write();
    edit_by_key(tables, make_edits, session);
  });
}

host::StatementOutline host::outline_statement(std::string_view sql) {
  StatementOutline outline;
  enter_engine([&] { outline = outline_of_statement(sql); });
  return outline;
}

std::vector<host::ViewOutline> host::outline_views(Connection& connection) {
  Session& session = *Internals::session(connection);
  std::vector<ViewOutline> outlines;
  perform(session, [&] {
    session.read();
    outlines = outlines_of_views(session);
  });
  return outlines;
}

}  // namespace kleene::engine
