// Publishes the sources, and notices when they are no longer what was published.
//
// The log of changes has no DDL. A new partition, a rewritten column or a dropped table would pass
// unseen, so the catalog is looked at before each state of the views is written or acknowledged.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "postgres/follow/pgoutput.h"
#include "postgres/follow/sources.h"

namespace kleene::postgres {

class Publication {
 public:
  // Inspects the sources and publishes them, in one transaction.
  Publication(SqlConnection& server, const Definitions& definitions, const std::string& schema);

  const std::string& name() const { return name_; }
  const Sources& sources() const { return sources_; }

  // Waits until other sessions can see these committed transactions. Then raises 40001 if the
  // sources' definitions have changed. Returns the end of the server's log.
  Lsn check(std::span<const std::uint32_t> transactions = {});

 private:
  void create(const std::string& schema);

  Client& client_;
  std::string name_;
  Sources sources_;
  std::string signature_;
};

// Drops the schema's publication, if a follower made one.
void drop_publication(Client& client, const std::string& schema);

}  // namespace kleene::postgres
