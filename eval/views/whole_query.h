// A view's last resort: running its query as any other query runs.
//
// A view stores every relation inside it, whole. Its query may need only a part of one, or none of
// it, and the rest may be endless or raise an error. The view then holds just the query's answer.
#pragma once

#include <memory>
#include <vector>

#include "eval/views/maintainer.h"

namespace kleene::engine::inline eval {

// Whether the view has a recursion that may never end, and that its query may not run to the end,
// given its tables as they are.
bool may_skip_endless(const ViewData& view);

// The rows of each output. Raises 54000 for a cycle that the query would follow for ever.
std::vector<std::unique_ptr<Table>> run_whole_query(const Program& query, Runtime& runtime,
                                                    const TableSource& tables);

}  // namespace kleene::engine::inline eval
