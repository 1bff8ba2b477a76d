// Keeps materialized views as tables on a server. docs/postgres.md has the guarantees.
#pragma once

#include "postgres/follow/options.h"
#include "postgres/follow/views_file.h"

namespace kleene::postgres {

// Runs until it is told to stop. It starts again after a failure that may pass, such as a lost
// connection, and throws any other.
void follow(const Definitions& definitions, const FollowOptions& options);

// Drops all that followers of the schema have made.
void remove_follower(const FollowOptions& options);

}  // namespace kleene::postgres
