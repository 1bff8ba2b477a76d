// Tells subscribers what each commit did to their materialized views.
//
// Changes are gathered while the writer still has the database, and delivered after it has let go,
// so that a listener can run statements of its own.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "database/views/live_views.h"
#include "kleene/views.h"

namespace kleene::engine::inline database {

class ChangeFeed {
 public:
  explicit ChangeFeed(LiveViews& views) : views_(views) {}

  // These two need the database alone, in a committed state. The subscription lasts as long as the
  // returned token.
  std::shared_ptr<void> subscribe(const CatalogObject& view, Listener listener,
                                  StatementContext& statement);
  // Returns whether it has queued anything for `deliver`.
  bool gather(StatementContext& statement);

  // Returns once all that was gathered has been delivered, by this thread or another. Within a
  // listener it leaves that to the delivery in progress. Failures are warnings for `statement`.
  void deliver(StatementContext& statement);

 private:
  struct Subscriber;
  using Subscribers = std::vector<std::shared_ptr<Subscriber>>;

  struct Delivery {
    Subscribers subscribers;
    Change change;
  };

  // Returns whether it has queued a change.
  bool gather_view(const CatalogObject& view, Subscribers& subscribers,
                   StatementContext& statement);
  std::optional<Delivery> next_delivery();

  LiveViews& views_;
  std::map<ObjectId, Subscribers> subscribers_;
  std::mutex queue_mutex_;
  std::deque<Delivery> queue_;
  std::recursive_mutex delivery_mutex_;
  bool delivering_ = false;
};

}  // namespace kleene::engine::inline database
