// The follower's schema, and what applications find there beside the views' tables: the view
// kleene_status and the function wait.
//
// Both read the slot's confirmed position, which the server keeps outside any table. To record it
// in one would write to the log, and so give the follower a new position to record.
#pragma once

#include <string>

#include "postgres/follow/ownership.h"

namespace kleene::postgres {

// Raises an error with the remedy, if the role may not create tables in the schema.
void check_schema(Client& client, const std::string& schema);

// Whether the name is one that a view cannot have.
bool is_status_name(const std::string& name);

// Creates whatever is missing, and names the slot that the tables now follow.
void record_start(Client& client, const std::string& schema, const OwnObjects& own,
                  const std::string& slot);
// `reason` is empty if nothing went wrong.
void record_stop(Client& client, const std::string& schema, const std::string& reason);

}  // namespace kleene::postgres
