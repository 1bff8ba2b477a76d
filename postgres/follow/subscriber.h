// One unbroken run of a follower, from a snapshot until something goes wrong.
//
//   1. Make a slot, and copy the published sources from its snapshot into the mirror.
//   2. Build the views, and write how they differ from their tables.
//   3. Apply the transactions that have arrived, write the views' net changes, and confirm. Repeat.
//
// Step 2, and each turn of step 3, is one transaction on the server. So readers see all the views
// as they were after one transaction on the sources.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "postgres/follow/publication.h"
#include "postgres/follow/view_table.h"

namespace kleene::postgres {

class Subscriber {
 public:
  // Steps 1 and 2. `client` holds the schema's lock.
  Subscriber(Client& client, Client replication, Publication& publication,
             const Definitions& definitions, const FollowOptions& options);

  // Step 3. Raises 40001 if a new subscriber could go on.
  [[noreturn]] void follow();

 private:
  void catch_up(const Definitions& definitions);
  void warn_of_abandoned_tables(const OwnObjects& own, const Definitions& definitions) const;
  void take_transactions(const message::Begin& first);
  std::optional<Message> next_in_batch(Clock::time_point batch_end);
  void write(const std::vector<Change>& changes);
  void confirm();
  void settle(Lsn end_of_log);

  const FollowOptions& options_;
  Client& client_;
  Publication& publication_;
  Slot slot_;
  Mirror mirror_;
  std::vector<ViewTable> tables_;

  Lsn received_ = 0;  // The mirror has every transaction before it, or is taking them.
  std::vector<std::uint32_t> transactions_;  // Those that are not yet confirmed.
  bool is_in_transaction_ = false;
  Clock::time_point last_confirmed_;
  bool is_settled_ = false;
};

}  // namespace kleene::postgres
