// Opens a follower's connections, and checks what the server must offer them.
#pragma once

#include <string>

#include "postgres/follow/options.h"
#include "postgres/server/client.h"

namespace kleene::postgres {

// An ordinary connection. Its own search path is empty, so that no other role's function or
// operator can stand in for a built-in one.
struct SqlConnection {
  explicit SqlConnection(const FollowOptions& options);

  Client client;
  std::string path;  // The role's search path, for the names in the views.
};

// Raises an error with the remedy, if the server's version or settings rule out following it.
void check_server(Client& client);

// Makes this connection the only one that writes the schema, until it closes. Raises 55006 if
// another is.
void lock_schema(Client& client, const std::string& schema);

// If the server refuses it but still answers `sql`, this raises 42501 or 08004.
Client connect_for_replication(const FollowOptions& options, Client& sql);

}  // namespace kleene::postgres
