// Kleene orders text by its bytes, and the server may not.
#pragma once

#include <string>
#include <vector>

#include "postgres/follow/views_file.h"

namespace kleene::postgres {

// One for each view whose rows could differ from the server's answer, because of a collation.
std::vector<std::string> collation_warnings(Client& client, const Definitions& definitions);

}  // namespace kleene::postgres
