#include "datalog/rewrite/laziness/lazy_program.h"

#include <cassert>

#include "datalog/ir/verify.h"
#include "datalog/rewrite/laziness/batched_apply.h"
#include "datalog/rewrite/laziness/first_rows.h"
#include "datalog/rewrite/laziness/gates.h"
#include "datalog/rewrite/laziness/limited_tests.h"

namespace kleene::engine::inline datalog {

std::shared_ptr<const Program> made_lazy(std::shared_ptr<const Program> program) {
  for (const auto change : {with_limited_tests, with_gates, with_batched_apply, with_first_rows}) {
    std::optional<Program> changed = change(*program);
    assert(!changed || !find_defect(*changed));
    if (changed) program = std::make_shared<Program>(std::move(*changed));
  }
  return program;
}

}  // namespace kleene::engine::inline datalog
