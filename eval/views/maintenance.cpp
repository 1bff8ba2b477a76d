#include "eval/views/maintenance.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/uses.h"
#include "eval/stores/store.h"
#include "eval/views/step_watch.h"
#include "eval/views/view.h"

namespace kleene::engine::inline eval {
namespace {

Maintenance maintenance_of_rules(const Program& program, const Stratum& stratum) {
  std::size_t bags = 0;
  for (const RelationId id : stratum.relations) {
    const Derived& derived = *program[id].as<Derived>();
    if (derived.keeps == Keeps::choice || derived.keeps == Keeps::classes || derived.size_limit ||
        std::ranges::any_of(derived.rules, &Rule::removes) ||
        (derived.keeps == Keeps::best &&
         (stratum.relations.size() > 1 || (stratum.cyclic && !derived.best.monotone)))) {
      return Maintenance::recomputed;
    }
    bags += derived.keeps == Keeps::bag ? 1 : 0;
  }
  if (bags == 0) return Maintenance::ranks;
  if (stratum.relations.size() > 1) return Maintenance::recomputed;
  const Relation& bag = program[stratum.relations[0]];
  if (bag.as<Derived>()->summed.empty()) return Maintenance::delta_rules;
  const bool has_keys = std::ranges::all_of(bag.columns, is_comparable, &Field::type);
  return has_keys ? Maintenance::summed : Maintenance::recomputed;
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

bool needs_only_changes(const Relation& reader, Maintenance method) {
  if (method == Maintenance::running) return !may_reread_groups(reader);
  if (method != Maintenance::delta_rules && method != Maintenance::passing) return false;
  return std::ranges::all_of(reader.as<Derived>()->rules, [](const Rule& rule) {
    return rule.atoms.empty() || (rule.atoms.size() == 1 && rule.atoms[0].is_positive());
  });
}

std::string_view describe(Maintenance method, const Relation& relation) {
  switch (method) {
    case Maintenance::unstored:
      return "not stored; recomputed with its reader";
    case Maintenance::recomputed:
      return "recomputed when what it reads changes";
    case Maintenance::ranks:
      return StepWatch::is_needed(*relation.as<Derived>())
                 ? "incremental, by ranks, unless some steps improve the value and others do not"
                 : "incremental, by ranks";
    case Maintenance::summed:
      return "incremental, by deriving changed sums again";
    case Maintenance::running:
      return "incremental, by running totals";
    case Maintenance::regrouped:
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

std::vector<Maintenance> choose_maintenance(const Program& program, const Strata& strata) {
  const std::vector<Use> uses = find_uses(program, strata);
  std::vector<bool> unstored = find_unstored(program, strata, uses);
  for (const Output& output : program.outputs) {
    for (const RelationId id : strata.strata[strata.stratum_of[output.relation]].relations) {
      unstored[id] = false;
    }
  }
  std::vector<Maintenance> methods(program.relations.size());
  for (const Stratum& stratum : strata.strata) {
    const Relation& first = program[stratum.relations[0]];
    bool reads_unstored = false;
    for (const RelationId id : stratum.relations) {
      for_each_read(program[id],
                    [&](RelationId read) { reads_unstored = reads_unstored || unstored[read]; });
    }
    Maintenance method = Maintenance::regrouped;
    if (is_given(first)) {
      method = Maintenance::given;
    } else if (unstored[stratum.relations[0]]) {
      method = Maintenance::unstored;
    } else if (reads_unstored) {
      method = Maintenance::recomputed;
    } else if (first.as<Derived>() != nullptr) {
      method = maintenance_of_rules(program, stratum);
    } else if (const auto* aggregate = first.as<Aggregate>()) {
      if (std::ranges::all_of(aggregate->calls, can_run)) method = Maintenance::running;
    }
    for (const RelationId id : stratum.relations) methods[id] = method;
  }
  for (RelationId reader = 0; reader < methods.size(); ++reader) {
    if (!needs_only_changes(program[reader], methods[reader])) continue;
    for_each_read(program[reader], [&](RelationId read) {
      if (methods[read] == Maintenance::delta_rules && uses[read].read_once &&
          !strata.is_recursive(read)) {
        methods[read] = Maintenance::passing;
      }
    });
  }
  return methods;
}

std::vector<std::string> describe_maintenance(const Program& maintained, std::size_t relations) {
  const std::vector<Maintenance> methods = choose_maintenance(maintained, Strata(maintained));
  std::vector<std::string> lines;
  for (RelationId id = 0; id < relations; ++id) {
    if (methods[id] == Maintenance::given) continue;
    lines.push_back(
        fmt::format("{}: {}", maintained[id].name, describe(methods[id], maintained[id])));
  }
  return lines;
}

}  // namespace kleene::engine::inline eval
