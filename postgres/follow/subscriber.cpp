#include "postgres/follow/subscriber.h"

#include <fmt/core.h>

#include <algorithm>

#include "postgres/follow/status.h"

namespace kleene::postgres {
namespace {

using std::chrono::milliseconds;

// Under load, a batch takes no new transaction after this long.
constexpr milliseconds longest_batch(250);
// Changes to other tables move the log on too. Confirming that costs a query, so it is rationed.
constexpr milliseconds between_idle_confirmations(10);
constexpr milliseconds quiet_before_settling(300);

constexpr Clock::time_point never = Clock::time_point::max();

}  // namespace

Subscriber::Subscriber(Client& client, Client replication, Publication& publication,
                       const Definitions& definitions, const FollowOptions& options)
    : options_(options),
      client_(client),
      publication_(publication),
      slot_(std::move(replication)),
      mirror_(publication_.sources(), slot_, options),
      received_(slot_.confirmed()) {
  slot_.start_streaming(publication_.name(), publication_.sources());
  publication_.check();
  mirror_.build_views(definitions);
  catch_up(definitions);
}

void Subscriber::catch_up(const Definitions& definitions) {
  client_.run("BEGIN");
  const OwnObjects own(client_, options_.schema);
  record_start(client_, options_.schema, own, slot_.name());
  Difference total;
  for (const host::ViewOutline& view : definitions.views) {
    const Difference difference =
        tables_.emplace_back(client_, view, own, options_).catch_up(mirror_, definitions.indexes);
    total = {total.removed + difference.removed, total.added + difference.added};
  }
  // From now on rows are found by their index, whatever size a table had when it was analysed.
  client_.run(
      "SET enable_seqscan = off; SET enable_bitmapscan = off; "
      "SET plan_cache_mode = force_generic_plan; COMMIT");
  warn_of_abandoned_tables(own, definitions);
  options_.report({false, fmt::format("following from {}; rows added: {}, removed: {}",
                                      lsn_text(received_), total.added, total.removed)});
}

void Subscriber::warn_of_abandoned_tables(const OwnObjects& own,
                                          const Definitions& definitions) const {
  for (const OwnObject& object : own.all()) {
    const auto is_its_view = [&](const auto& view) { return view.name.name == object.name; };
    if (object.kind != "TABLE" || is_status_name(object.name) ||
        std::ranges::any_of(definitions.views, is_its_view)) {
      continue;
    }
    options_.report({true, fmt::format("table {} has no view any more, and is not kept current",
                                       object.sql_name)});
  }
}

void Subscriber::follow() {
  while (true) {
    const bool owes_confirmation = received_ > slot_.confirmed();
    const Clock::time_point due = owes_confirmation ? last_confirmed_ + between_idle_confirmations
                                  : is_settled_     ? never
                                                    : last_confirmed_ + quiet_before_settling;
    const std::optional<Message> message = Clock::now() < due ? slot_.next(due) : std::nullopt;
    if (!message) {
      const Lsn end_of_log = publication_.check();
      owes_confirmation ? confirm() : settle(end_of_log);
    } else if (const auto* keepalive = std::get_if<message::Keepalive>(&*message)) {
      received_ = std::max(received_, keepalive->position);
    } else if (const auto* begin = std::get_if<message::Begin>(&*message)) {
      take_transactions(*begin);
    } else {
      throw Error("08P01", "the server sent a change outside a transaction");
    }
  }
}

void Subscriber::take_transactions(const message::Begin& first) {
  transactions_ = {first.transaction};
  is_in_transaction_ = true;
  const Clock::time_point batch_end = Clock::now() + longest_batch;
  std::vector<Change> changes;
  try {
    changes = mirror_.apply([&] { return next_in_batch(batch_end); });
  } catch (const Error& error) {
    // The transaction that altered a source may not show yet.
    if (!is_disconnection(error)) publication_.check(transactions_);
    throw;
  }
  publication_.check(transactions_);
  write(changes);
  confirm();
}

// A batch has the transactions that have begun to arrive. It never waits for another.
std::optional<Message> Subscriber::next_in_batch(Clock::time_point batch_end) {
  if (!is_in_transaction_ && Clock::now() >= batch_end) return std::nullopt;
  std::optional<Message> message = slot_.next(is_in_transaction_ ? never : Clock::now());
  if (!message) return std::nullopt;
  if (const auto* begin = std::get_if<message::Begin>(&*message)) {
    transactions_.push_back(begin->transaction);
    is_in_transaction_ = true;
  } else if (const auto* commit = std::get_if<message::Commit>(&*message)) {
    received_ = std::max(received_, commit->end);
    is_in_transaction_ = false;
  } else if (const auto* keepalive = std::get_if<message::Keepalive>(&*message)) {
    if (!is_in_transaction_) received_ = std::max(received_, keepalive->position);
  }
  return message;
}

void Subscriber::write(const std::vector<Change>& changes) {
  const auto is_empty = [](const Change& one) { return one.removed.empty() && one.added.empty(); };
  if (std::ranges::all_of(changes, is_empty)) return;
  client_.run("BEGIN");
  for (std::size_t i = 0; i < changes.size(); ++i) tables_[i].write(changes[i]);
  client_.run("COMMIT");
}

void Subscriber::confirm() {
  slot_.confirm(received_);
  last_confirmed_ = Clock::now();
  is_settled_ = false;
}

// The server sends only whole records that it has flushed, and may leave the last ones unflushed
// for a long while. Someone may be waiting for the follower to pass them, so an empty commit has
// them flushed. After that the follower is silent until the log moves again.
void Subscriber::settle(Lsn end_of_log) {
  if (end_of_log > received_) client_.run("SELECT pg_current_xact_id()");
  is_settled_ = true;
}

}  // namespace kleene::postgres
