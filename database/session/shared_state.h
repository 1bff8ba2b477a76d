// All that the connections to one database share.
#pragma once

#include <string>

#include "database/instance/heap_collector.h"
#include "database/transaction/write_transaction.h"
#include "database/views/change_feed.h"
#include "database/views/live_views.h"

namespace kleene::engine::inline database {

class SharedState {
 public:
  // With an empty `path`, or ":memory:", the database is in memory alone.
  SharedState(const std::string& path, const Options& options);

  void leave_heap(HeapGate::User& user, bool statement_failed);

  Instance instance;
  LiveViews views{instance.catalog};
  ChangeFeed feed{views};
  WriteTransaction transaction{instance, views};
  HeapCollector collector{instance};
};

}  // namespace kleene::engine::inline database
