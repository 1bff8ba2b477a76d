// A database in memory that holds copies of the sources, and the views over them.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "postgres/follow/slot.h"

namespace kleene::postgres {

class Mirror {
 public:
  // Copies the sources from the slot's snapshot.
  Mirror(const Sources& sources, Slot& slot, const FollowOptions& options);

  void build_views(const Definitions& definitions);
  void scan_view(const host::ViewOutline& view, const Receiver& receive);

  // Applies messages until `next` gives none, which must be between two transactions. Returns the
  // net change of each view.
  std::vector<Change> apply(const std::function<std::optional<Message>()>& next);

 private:
  // A copy of a table, and where its columns are in the server's messages.
  struct Route {
    std::size_t member = 0;
    std::vector<std::size_t> cells;
  };

  void apply_message(const Message& message, host::Editor& editor);
  void learn_columns(const message::Relation& relation);
  void change_row(const message::RowChange& change, const Route& route, host::Editor& editor);

  const Sources& sources_;
  Connection connection_;
  std::vector<host::KeyedTable> copies_;      // By member.
  std::map<Oid, std::vector<Route>> routes_;  // A partition may be named, and its parent too.
  std::vector<host::Cell> old_cells_;
  std::vector<host::Cell> new_cells_;
  std::vector<Change> changes_;
  std::optional<std::string> missed_change_;
  std::vector<Subscription> subscriptions_;
  std::jthread canceller_;
};

}  // namespace kleene::postgres
