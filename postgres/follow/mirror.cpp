#include "postgres/follow/mirror.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "kleene/script.h"
#include "postgres/follow/ticker.h"

namespace kleene::postgres {
namespace {

// An error's place in Kleene's own SQL, or in the text of a COPY, would mean nothing to the user.
template <typename Work>
void while_doing(std::string_view what, const Work& work) {
  try {
    work();
  } catch (Error& error) {
    error.detail += fmt::format("{}While {}", error.detail.empty() ? "" : " ", what);
    error.offset.reset();
    error.position.reset();
    throw;
  }
}

std::string_view opening_line(std::string_view statement) {
  statement.remove_prefix(first_token(statement).data() - statement.data());
  return statement.substr(0, statement.find('\n'));
}

void pick_cells(const std::vector<host::Cell>& row, const std::vector<std::size_t>& places,
                std::vector<host::Cell>& picked) {
  picked.clear();
  for (const std::size_t place : places) {
    if (place >= row.size()) throw Error("08P01", "the server sent a row that is too short");
    picked.push_back(row[place]);
  }
}

}  // namespace

Mirror::Mirror(const Sources& sources, Slot& slot, const FollowOptions& options)
    : sources_(sources),
      connection_(Database(options.limits).connect()),
      canceller_(start_ticker([this, &options] {
        if (options.is_stopping()) connection_.cancel();
      })) {
  host::attach(connection_, std::make_shared<KnownNames>(sources.names), host::Use::mirror);
  for (const host::ForeignTable& table : sources.partitioned) {
    host::copy_table(connection_, {table}, {}, [](std::span<char>) { return 0; });
  }
  for (const Member& member : sources.members) {
    while_doing("copying table " + member.sql_name + '.', [&] {
      host::copy_table(connection_, member.scan, member.parent, slot.copy(member));
    });
    routes_[member.oid].push_back({copies_.size()});
    copies_.push_back({member.scan.table.name, member.scan.columns, member.key});
  }
}

void Mirror::build_views(const Definitions& definitions) {
  for (const std::string& statement : definitions.statements) {
    while_doing(fmt::format("running: {}", opening_line(statement)),
                [&] { connection_.execute(statement); });
  }
  for (const host::ViewOutline& view : definitions.views) {
    const auto keep = [this, place = subscriptions_.size()](const Change& change) {
      changes_[place] = change;
    };
    while_doing("building view " + identifier(view.name.name) + '.', [&] {
      subscriptions_.push_back(
          connection_.subscribe(view.name.schema + '.' + view.name.name, keep));
    });
  }
  // A commit that has happened cannot fail, so the library reports this as a warning.
  connection_.execute("RESET client_min_messages");
  connection_.on_notice([this](const Notice& notice) {
    if (notice.message.starts_with("subscribers to ")) missed_change_ = notice.message;
  });
}

void Mirror::scan_view(const host::ViewOutline& view, const Receiver& receive) {
  connection_.stream("TABLE " + identifier(view.name), {}, receive);
}

std::vector<Change> Mirror::apply(const std::function<std::optional<Message>()>& next) {
  changes_.assign(subscriptions_.size(), {});
  host::edit(connection_, copies_, [&](host::Editor& editor) {
    while (const std::optional<Message> message = next()) apply_message(*message, editor);
  });
  if (missed_change_) throw Error("53200", *missed_change_);
  return std::move(changes_);
}

void Mirror::apply_message(const Message& message, host::Editor& editor) {
  if (const auto* relation = std::get_if<message::Relation>(&message)) {
    learn_columns(*relation);
  } else if (const auto* change = std::get_if<message::RowChange>(&message)) {
    for (const Route& route : routes_[change->table]) change_row(*change, route, editor);
  } else if (const auto* truncate = std::get_if<message::Truncate>(&message)) {
    for (const Oid table : truncate->tables) {
      for (const Route& route : routes_[table]) editor.truncate(route.member);
    }
  }
}

void Mirror::learn_columns(const message::Relation& relation) {
  for (Route& route : routes_[relation.table]) {
    const host::Scan& scan = sources_.members[route.member].scan;
    route.cells.clear();
    for (const std::uint32_t place : scan.columns) {
      const auto sent = std::ranges::find(relation.columns, scan.table.columns[place].name);
      if (sent == relation.columns.end()) throw Error("40001", "a source has lost a column");
      route.cells.push_back(sent - relation.columns.begin());
    }
  }
}

void Mirror::change_row(const message::RowChange& change, const Route& route,
                        host::Editor& editor) {
  using enum message::RowChange::Kind;
  if (route.cells.size() != copies_[route.member].columns.size()) {
    throw Error("08P01", "the server sent a row before its table's description");
  }
  if (change.kind != remove) pick_cells(change.new_row, route.cells, new_cells_);
  if (change.kind == insert) return editor.insert(route.member, new_cells_);
  pick_cells(change.old_row.empty() ? change.new_row : change.old_row, route.cells, old_cells_);
  if (change.kind == remove) return editor.remove(route.member, old_cells_);
  editor.update(route.member, old_cells_, new_cells_);
}

}  // namespace kleene::postgres
