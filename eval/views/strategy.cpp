#include "eval/views/strategy.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/uses.h"
#include "eval/stores/store.h"
#include "eval/views/step_watch.h"
#include "eval/views/view.h"

namespace kleene::engine::inline eval {
namespace {

bool is_given(const Relation& relation) {
  return relation.as<Stored>() != nullptr || relation.as<Facts>() != nullptr;
}

RelationId add_copy(Program& program, RelationId of) {
  Rule rule{.relation = program.add({program[of].name, program[of].columns}), .atoms = {{of}}};
  for (const Field& column : program[of].columns) {
    rule.head.push_back(rule.add_variable(column.name, column.type));
    rule.atoms[0].arguments.push_back(rule.head.back().variable());
  }
  const RelationId copy = rule.relation;
  program.add(std::move(rule));
  return copy;
}

Strategy strategy_of_rules(const Program& program, const Stratum& stratum) {
  std::size_t bags = 0;
  for (const RelationId id : stratum.relations) {
    const Derived& derived = *program[id].as<Derived>();
    if (derived.keeps == Keeps::choice || derived.keeps == Keeps::classes || derived.size_limit ||
        std::ranges::any_of(derived.rules, &Rule::removes) ||
        (derived.keeps == Keeps::best &&
         (stratum.relations.size() > 1 || (stratum.cyclic && !derived.best.monotone)))) {
      return Strategy::recomputed;
    }
    bags += derived.keeps == Keeps::bag ? 1 : 0;
  }
  if (bags == 0) return Strategy::ranks;
  return stratum.relations.size() == 1 ? Strategy::delta_rules : Strategy::recomputed;
}

bool can_run(const AggregateCall& call) {
  return call.function->reduce == nullptr && !call.distinct && call.order.empty();
}

// Whether the operator's result rests on the order in which its input comes.
bool takes_input_order(const Relation& relation) {
  if (const auto* sort = relation.as<Sort>()) return sort->order.empty();
  if (const auto* window = relation.as<Window>()) return window->order.empty();
  const auto* aggregate = relation.as<Aggregate>();
  return aggregate != nullptr &&
         std::ranges::any_of(aggregate->calls, [](const AggregateCall& call) {
           return call.function->reduce != nullptr && call.order.empty() && !call.distinct;
         });
}

// Repair does not keep rows in order, and a recursion under a limit may have no end. So what an
// operator takes in the order of a sort or a recursion is not stored.
std::vector<bool> find_unstored(const Program& program, const Strata& strata,
                                const std::vector<Use>& uses) {
  std::vector<bool> unstored(program.relations.size());
  for (std::size_t s = strata.strata.size(); s-- > 0;) {
    const std::vector<RelationId>& members = strata.strata[s].relations;
    const bool any =
        std::ranges::any_of(members, [&](RelationId id) { return bool{unstored[id]}; });
    for (const RelationId id : members) {
      unstored[id] = any || !strata.local_to[id].empty();
      const auto* sort = program[id].as<Sort>();
      if (!takes_input_order(program[id]) && (!any || sort != nullptr)) continue;
      for_each_read(program[id], [&](RelationId read) {
        unstored[read] = unstored[read] || uses[read].has_order;
      });
    }
  }
  return unstored;
}

bool needs_only_changes(const Relation& reader, Strategy strategy) {
  if (strategy == Strategy::running) return !may_reread_groups(reader);
  if (strategy != Strategy::delta_rules && strategy != Strategy::passing) return false;
  return std::ranges::all_of(reader.as<Derived>()->rules, [](const Rule& rule) {
    return rule.atoms.empty() || (rule.atoms.size() == 1 && rule.atoms[0].is_positive());
  });
}

std::string_view describe(Strategy strategy, const Relation& relation) {
  switch (strategy) {
    case Strategy::unstored:
      return "not stored; recomputed with its reader";
    case Strategy::recomputed:
      return "recomputed when what it reads changes";
    case Strategy::ranks:
      return StepWatch::is_needed(*relation.as<Derived>())
                 ? "incremental, by ranks, unless some steps improve the value and others do not"
                 : "incremental, by ranks";
    case Strategy::running:
      return "incremental, by running totals";
    case Strategy::regrouped:
      if (const auto* sort = relation.as<Sort>();
          sort != nullptr && !sort->limit && !sort->offset) {
        return "incremental; changed rows do not keep the order";
      }
      return grouping_columns(relation).empty()
                 ? "recomputed when its input changes"
                 : "recomputed for each group or partition that a change touches";
    default:
      return "incremental, by delta rules";
  }
}

}  // namespace

const std::vector<ColumnId>& grouping_columns(const Relation& relation) {
  if (const auto* aggregate = relation.as<Aggregate>()) return aggregate->keys;
  if (const auto* window = relation.as<Window>()) return window->partition;
  return relation.as<Sort>()->partition;
}

bool may_reread_groups(const Relation& relation) {
  const Aggregate& aggregate = *relation.as<Aggregate>();
  const auto always_removes = [](const AggregateCall& call) {
    return call.function->accumulator.always_removes;
  };
  return !spelled_columns(std::span(relation.columns).first(aggregate.keys.size())).empty() ||
         !std::ranges::all_of(aggregate.calls, always_removes);
}

std::vector<ColumnId> spelled_columns(std::span<const Field> columns) {
  std::vector<ColumnId> spelled = all_columns(columns.size());
  std::erase_if(spelled, [&](ColumnId c) { return !has_spellings(columns[c].type); });
  return spelled;
}

void prepare_for_maintenance(Program& program) {
  for (Output& output : program.outputs) {
    const auto* sort = program[output.relation].as<Sort>();
    output.ordered = output.ordered && sort != nullptr;
    if (is_given(program[output.relation])) output.relation = add_copy(program, output.relation);
  }
  const Strata strata(program);
  const std::vector<Use> uses = find_uses(program, strata);
  for (RelationId id = 0; id < uses.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::set || strata.is_recursive(id) ||
        uses[id].ordered || !strata.local_to[id].empty()) {
      continue;
    }
    Relation derivations{program[id].name, program[id].columns, Derived{.rules = derived->rules}};
    const RelationId bag = program.relations.size();
    for (Rule& rule : derivations.as<Derived>()->rules) rule.relation = bag;
    program.add(std::move(derivations));
    program[id].definition = Aggregate{bag, all_columns(program[id].columns.size())};
    // With no keys, an aggregate would have a row even when the set has none.
    if (program[id].columns.empty()) {
      program[id].definition = Sort{.input = bag, .limit = constant_expr(1, TypeId::int8)};
    }
  }
}

std::vector<Strategy> choose_strategies(const Program& program, const Strata& strata) {
  const std::vector<Use> uses = find_uses(program, strata);
  std::vector<bool> unstored = find_unstored(program, strata, uses);
  for (const Output& output : program.outputs) {
    for (const RelationId id : strata.strata[strata.stratum_of[output.relation]].relations) {
      unstored[id] = false;
    }
  }
  std::vector<Strategy> strategies(program.relations.size());
  for (const Stratum& stratum : strata.strata) {
    const Relation& first = program[stratum.relations[0]];
    bool reads_unstored = false;
    for (const RelationId id : stratum.relations) {
      for_each_read(program[id],
                    [&](RelationId read) { reads_unstored = reads_unstored || unstored[read]; });
    }
    Strategy strategy = Strategy::regrouped;
    if (is_given(first)) {
      strategy = Strategy::given;
    } else if (unstored[stratum.relations[0]]) {
      strategy = Strategy::unstored;
    } else if (reads_unstored) {
      strategy = Strategy::recomputed;
    } else if (first.as<Derived>() != nullptr) {
      strategy = strategy_of_rules(program, stratum);
    } else if (const auto* aggregate = first.as<Aggregate>()) {
      if (std::ranges::all_of(aggregate->calls, can_run)) strategy = Strategy::running;
    }
    for (const RelationId id : stratum.relations) strategies[id] = strategy;
  }
  for (RelationId reader = 0; reader < strategies.size(); ++reader) {
    if (!needs_only_changes(program[reader], strategies[reader])) continue;
    for_each_read(program[reader], [&](RelationId read) {
      if (strategies[read] == Strategy::delta_rules && uses[read].read_once &&
          !strata.is_recursive(read)) {
        strategies[read] = Strategy::passing;
      }
    });
  }
  return strategies;
}

std::vector<std::string> describe_maintenance(const Program& program) {
  Program prepared = program;
  prepare_for_maintenance(prepared);
  const std::vector<Strategy> strategies = choose_strategies(prepared, Strata(prepared));
  std::vector<std::string> lines;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    if (strategies[id] == Strategy::given) continue;
    lines.push_back(
        fmt::format("{}: {}", program[id].name, describe(strategies[id], prepared[id])));
  }
  return lines;
}

}  // namespace kleene::engine::inline eval
