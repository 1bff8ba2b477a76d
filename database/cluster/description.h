// A cluster's plan as JSON, for the host that runs it. python/kleene/spark/_plan.py reads it, and
// lists its fields.
#pragma once

#include <string>

#include "database/cluster/query.h"

namespace kleene::engine::inline database {

std::string describe_plan(const ClusterQuery& query);

}  // namespace kleene::engine::inline database
