#include "database/views/change_feed.h"

#include <atomic>
#include <utility>

#include <fmt/core.h>

#include "database/instance/result_data.h"
#include "database/session/session.h"

namespace kleene::engine::inline database {

struct ChangeFeed::Subscriber {
  // Held during a call, so that ending a subscription waits for a call on another thread.
  std::recursive_mutex mutex;
  std::atomic<bool> active = true;
  Listener listener;
};

std::shared_ptr<void> ChangeFeed::subscribe(const CatalogObject& view, Listener listener,
                                            Session& session) {
  if (!subscribers_.contains(view.id)) {
    const LiveViews::Output output = session.instance().views.find(view, session);
    output.view.watch(output.index, true, session.runtime());
  }
  const auto subscriber = subscribers_[view.id].emplace_back(std::make_shared<Subscriber>());
  subscriber->listener = std::move(listener);
  return {subscriber.get(), [subscriber](void*) {
            const std::lock_guard lock(subscriber->mutex);
            subscriber->active = false;
          }};
}

void ChangeFeed::gather(LiveViews& views, Session& session) {
  for (auto entry = subscribers_.begin(); entry != subscribers_.end();) {
    const ObjectPointer view = session.catalog().find(entry->first);
    const bool stays = view != nullptr && gather_view(*view, entry->second, views, session);
    entry = stays ? std::next(entry) : subscribers_.erase(entry);
  }
}

bool ChangeFeed::gather_view(const CatalogObject& view, Subscribers& subscribers, LiveViews& views,
                             Session& session) {
  std::erase_if(subscribers, [](const auto& subscriber) { return !subscriber->active; });
  try {
    const LiveViews::Output output = views.find(view, session);
    if (subscribers.empty()) {
      output.view.watch(output.index, false, session.runtime());
      return false;
    }
    const NetChange net = output.view.take_change(output.index, session.runtime());
    if (net.removed.empty() && net.added.empty()) return true;
    const auto heading = std::make_shared<Heading>(view.fields());
    const auto copy = [&](const RowBuffer& rows) {
      auto data = std::make_shared<ResultData>(heading);
      rows.for_each_batch([&](Batch batch) { data->append(session.heap(), batch); });
      return Result(std::move(data));
    };
    Delivery delivery{subscribers, {copy(net.removed), copy(net.added)}};
    const std::lock_guard lock(queue_mutex_);
    queue_.push_back(std::move(delivery));
    session.owes_delivery = true;
  } catch (const std::exception& error) {
    // The commit stands.
    session.warn(fmt::format("subscribers to \"{}\" missed a change: {}", view.name, error.what()));
  }
  return true;
}

std::optional<ChangeFeed::Delivery> ChangeFeed::next_delivery() {
  const std::lock_guard lock(queue_mutex_);
  if (queue_.empty()) return std::nullopt;
  Delivery delivery = std::move(queue_.front());
  queue_.pop_front();
  return delivery;
}

void ChangeFeed::deliver(Session& session) {
  const std::lock_guard lock(delivery_mutex_);
  if (std::exchange(delivering_, true)) return;
  while (const std::optional<Delivery> delivery = next_delivery()) {
    for (const auto& subscriber : delivery->subscribers) {
      const std::lock_guard calling(subscriber->mutex);
      try {
        if (subscriber->active) subscriber->listener(delivery->change);
      } catch (const std::exception& error) {
        session.warn(fmt::format("a view's listener failed: {}", error.what()));
      } catch (...) {
        session.warn("a view's listener failed");
      }
    }
  }
  delivering_ = false;
}

}  // namespace kleene::engine::inline database
