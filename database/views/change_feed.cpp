#include "database/views/change_feed.h"

#include <atomic>
#include <utility>

#include <fmt/core.h>

#include "database/instance/result_data.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

struct ChangeFeed::Subscriber {
  // Held during a call, so that ending a subscription waits for a call on another thread.
  std::recursive_mutex mutex;
  std::atomic<bool> active = true;
  Listener listener;
};

std::shared_ptr<void> ChangeFeed::subscribe(const CatalogObject& view, Listener listener,
                                            StatementContext& statement) {
  if (!subscribers_.contains(view.id)) {
    const LiveViews::Output output = views_.find(view, statement);
    output.view.watch(output.index, true, statement.runtime());
  }
  const auto subscriber = subscribers_[view.id].emplace_back(std::make_shared<Subscriber>());
  subscriber->listener = std::move(listener);
  return {subscriber.get(), [subscriber](void*) {
            const std::lock_guard lock(subscriber->mutex);
            subscriber->active = false;
          }};
}

bool ChangeFeed::gather(StatementContext& statement) {
  bool has_queued = false;
  for (auto entry = subscribers_.begin(); entry != subscribers_.end();) {
    const ObjectPointer view = statement.catalog().find(entry->first);
    has_queued = (view != nullptr && gather_view(*view, entry->second, statement)) || has_queued;
    entry =
        view != nullptr && !entry->second.empty() ? std::next(entry) : subscribers_.erase(entry);
  }
  return has_queued;
}

bool ChangeFeed::gather_view(const CatalogObject& view, Subscribers& subscribers,
                             StatementContext& statement) {
  std::erase_if(subscribers, [](const auto& subscriber) { return !subscriber->active; });
  try {
    const LiveViews::Output output = views_.find(view, statement);
    if (subscribers.empty()) {
      output.view.watch(output.index, false, statement.runtime());
      return false;
    }
    const NetChange net = output.view.take_change(output.index, statement.runtime());
    if (net.removed.empty() && net.added.empty()) return false;
    const auto heading = std::make_shared<Heading>(view.fields());
    const auto copy = [&](const RowBuffer& rows) {
      auto data = std::make_shared<ResultData>(heading);
      rows.for_each_batch([&](Batch batch) { data->append(statement.heap(), batch); });
      return Result(std::move(data));
    };
    Delivery delivery{subscribers, {copy(net.removed), copy(net.added)}};
    const std::lock_guard lock(queue_mutex_);
    queue_.push_back(std::move(delivery));
    return true;
  } catch (const std::exception& error) {
    // The commit stands.
    statement.warn(
        fmt::format("subscribers to \"{}\" missed a change: {}", view.name, error.what()));
  }
  return false;
}

std::optional<ChangeFeed::Delivery> ChangeFeed::next_delivery() {
  const std::lock_guard lock(queue_mutex_);
  if (queue_.empty()) return std::nullopt;
  Delivery delivery = std::move(queue_.front());
  queue_.pop_front();
  return delivery;
}

void ChangeFeed::deliver(StatementContext& statement) {
  const std::lock_guard lock(delivery_mutex_);
  if (std::exchange(delivering_, true)) return;
  while (const std::optional<Delivery> delivery = next_delivery()) {
    for (const auto& subscriber : delivery->subscribers) {
      const std::lock_guard calling(subscriber->mutex);
      try {
        if (subscriber->active) subscriber->listener(delivery->change);
      } catch (const std::exception& error) {
        statement.warn(fmt::format("a view's listener failed: {}", error.what()));
      } catch (...) {
        statement.warn("a view's listener failed");
      }
    }
  }
  delivering_ = false;
}

}  // namespace kleene::engine::inline database
