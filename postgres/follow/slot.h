// A temporary logical replication slot: first a snapshot, then every transaction after it. The
// server drops it with the connection, so a dead follower retains no log.
#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "postgres/follow/pgoutput.h"
#include "postgres/follow/sources.h"

namespace kleene::postgres {

class Slot {
 public:
  // Waits for the server's open write transactions to end.
  explicit Slot(Client replication);

  const std::string& name() const { return name_; }

  // The member's rows in the snapshot. Read them to their end.
  host::ReadText copy(const Member& member);
  // Leaves the snapshot. Raises 40001 if it did not show the sources truly.
  void start_streaming(const std::string& publication, const Sources& sources);

  // It is valid until the next call. There is none if `deadline` comes first.
  std::optional<Message> next(Clock::time_point deadline);

  // The views' tables show every transaction before this.
  Lsn confirmed() const { return confirmed_; }
  void confirm(Lsn position);

 private:
  void send_status();
  void keep_alive();

  Client client_;
  std::string name_;
  // The server drops a silent client, so another thread speaks up while this one repairs views.
  std::mutex mutex_;  // Guards the client, and changes to what follows.
  Lsn confirmed_ = 0;
  Clock::time_point last_status_;
  std::jthread heartbeat_;
};

}  // namespace kleene::postgres
