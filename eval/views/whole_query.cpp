#include "eval/views/whole_query.h"

#include <algorithm>
#include <map>

#include "datalog/ir/variables.h"
#include "eval/views/endless.h"
#include "values/override.h"

namespace kleene::engine::inline eval {
namespace {

bool may_stop_early(const Sort& sort) {
  return sort.limit && (sort.order.empty() || !sort.limit->is_constant() || sort.limit->value == 0);
}

// Whether nothing can settle the rule before it has read all of that atom.
bool reads_whole(const ViewData& view, const Rule& rule, const Atom& atom) {
  const auto has_rows = [&](const Atom& other) {
    return &other == &atom || !other.is_positive() ||
           (view.methods[other.relation] == Maintenance::given &&
            view.relations[other.relation].table->size() > 0);
  };
  const auto tests_once = [](const Atom& other) {
    return !other.is_positive() && other.mode != AtomMode::optional && other.conditions.empty();
  };
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  const auto may_be_constant = [&](const Expr& condition) {
    return all_variables(condition, [&](VariableId variable) { return holders[variable] == 0; });
  };
  return atom.is_positive() && std::ranges::all_of(rule.atoms, has_rows) &&
         std::ranges::none_of(rule.atoms, tests_once) &&
         std::ranges::none_of(rule.conditions, may_be_constant);
}

// Calls `visit` on what must be computed whole if `id` is.
void for_each_whole_read(const ViewData& view, RelationId id, FunctionRef<void(RelationId)> visit) {
  const Relation& relation = view.program[id];
  if (const auto* derived = relation.as<Derived>()) {
    for (const Rule& rule : derived->rules) {
      for (const Atom& atom : rule.atoms) {
        if (reads_whole(view, rule, atom)) visit(atom.relation);
      }
    }
  } else if (const auto* sort = relation.as<Sort>(); sort == nullptr || !may_stop_early(*sort)) {
    for_each_read(relation, visit);
  }
}

}  // namespace

bool may_skip_endless(const ViewData& view) {
  const std::vector<Stratum>& strata = view.strata.strata;
  std::vector<bool> is_whole(strata.size());
  const auto need = [&](RelationId id) { is_whole[view.strata.stratum_of[id]] = true; };
  for (const Output& output : view.program.outputs) need(output.relation);
  for (std::size_t s = strata.size(); s-- > 0;) {
    for (const RelationId id : strata[s].relations) {
      if (is_whole[s]) {
        for_each_whole_read(view, id, need);
      } else if (view.strata.is_recursive(id) && view.evaluator->uses[id].may_not_end) {
        return true;
      }
    }
  }
  return false;
}

std::vector<std::unique_ptr<Table>> run_whole_query(const Program& query, Runtime& runtime,
                                                    const TableSource& tables) {
  Evaluator relations(query, runtime, tables);
  const std::vector<RelationId> limited = find_limited(query);
  std::map<RelationId, EndlessWatch> watches;
  for (const Stratum& stratum : relations.strata.strata) {
    const RelationId id = stratum.relations[0];
    if (stratum.cyclic && stratum.relations.size() == 1 && std::ranges::count(limited, id) == 0 &&
        query[id].as<Derived>()->keeps == Keeps::bag && !relations.strata.reads_last_round[id]) {
      watches.try_emplace(id, query, id);
    }
  }
  relations.observe_round = [&](RelationId id, std::size_t round, const Rows& delta) {
    const auto watch = watches.find(id);
    if (watch != watches.end()) watch->second.observe(round, delta, runtime);
  };
  const Override by_rounds(runtime.options.slices, runtime.options.slices && watches.empty());
  std::vector<std::unique_ptr<Table>> answers;
  for (const Output& output : query.outputs) {
    answers.push_back(std::make_unique<Table>(runtime.heap(), types_of(query[output.relation])));
    TableSink sink(*answers.back(), runtime.workers);
    relations.produce(output.relation, sink);
  }
  return answers;
}

}  // namespace kleene::engine::inline eval
