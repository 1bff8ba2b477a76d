#include "eval/views/maintenance.h"

#include <fmt/core.h>

#include <algorithm>

#include <ranges>
#include "datalog/ir/uses.h"
#include "eval/operators/window_calls.h"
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
  if (const auto* sort = relation.as<Sort>()) {
    // Unless a partition's rows are all alike, as they are under EXISTS.
    const auto is_key = [&](ColumnId c) { return std::ranges::count(sort->partition, c) > 0; };
    return sort->order.empty() &&
           !std::ranges::all_of(all_columns(relation.columns.size()), is_key);
  }
  if (const auto* window = relation.as<Window>()) {
    // An aggregate over the whole partition is like one over a group.
    const auto ignores_order = [](const WindowCall& call) {
      return call.kind == WindowKind::aggregate && call.frame == Frame{} && can_run(call.call);
    };
    return window->order.empty() && !std::ranges::all_of(window->calls, ignores_order);
  }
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

// Whether running totals seldom read a group again, and can then find it through the input's rules.
bool can_derive_groups(const Program& program, const Aggregate& aggregate) {
  const auto seldom_rereads = [](const AggregateCall& call) {
    return running_accumulator(call).remove != nullptr && !picks_extreme(call);
  };
  const auto has_plain_keys = [&](const Rule& rule) {
    return std::ranges::all_of(aggregate.keys, [&](ColumnId key) {
      return rule.head[key].is_variable() || rule.head[key].is_constant();
    });
  };
  const auto* input = program[aggregate.input].as<Derived>();
  return input != nullptr && std::ranges::all_of(aggregate.calls, seldom_rereads) &&
         std::ranges::all_of(input->rules, has_plain_keys);
}

bool needs_only_changes(const Program& program, RelationId id, Maintenance method) {
  const Relation& reader = program[id];
  if (method == Maintenance::running) {
    return !may_reread_groups(reader) || can_derive_groups(program, *reader.as<Aggregate>());
  }
  if (method != Maintenance::delta_rules && method != Maintenance::passing) return false;
  return std::ranges::all_of(reader.as<Derived>()->rules, [](const Rule& rule) {
    return rule.atoms.empty() || (rule.atoms.size() == 1 && rule.atoms[0].is_positive());
  });
}

// Readers come first, since a bag through whose rules groups are read again needs what they read.
void find_passing(const Program& program, const Strata& strata, const std::vector<Use>& uses,
                  std::vector<Maintenance>& methods) {
  std::vector<bool> is_derived_again(methods.size());
  for (const Stratum& stratum : std::views::reverse(strata.strata)) {
    const RelationId reader = stratum.relations[0];
    if (is_derived_again[reader] || !needs_only_changes(program, reader, methods[reader])) continue;
    for_each_read(program[reader], [&](RelationId read) {
      if (methods[read] != Maintenance::delta_rules || !uses[read].read_once ||
          strata.is_recursive(read)) {
        return;
      }
      methods[read] = Maintenance::passing;
      is_derived_again[read] =
          methods[reader] == Maintenance::running && may_reread_groups(program[reader]);
    });
  }
}

std::string_view describe_totals(const Aggregate& aggregate) {
  const auto removes = [](const AggregateCall& call) {
    return running_accumulator(call).remove != nullptr;
  };
  return std::ranges::all_of(aggregate.calls, removes)
             ? "incremental, by running totals"
             : "recomputed for each group that loses a row";
}

std::string_view describe_window(const Window& window) {
  if (!window.order.empty() && std::ranges::all_of(window.calls, reads_little_ahead)) {
    return "incremental, from the first changed row of a partition on";
  }
  return "recomputed for each partition that a change touches";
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
      return describe_totals(*relation.as<Aggregate>());
    case Maintenance::windowed:
      return describe_window(*relation.as<Window>());
    case Maintenance::regrouped:
      if (const auto* sort = relation.as<Sort>();
          sort != nullptr && !sort->limit && !sort->offset) {
        return "incremental; changed rows do not keep the order";
      }
      if (rows_wanted_by(relation)) return "incremental, by reading the first rows in order";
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
  return relation.as<Sort>()->partition;
}

std::optional<std::size_t> rows_wanted_by(const Relation& relation) {
  const auto* sort = relation.as<Sort>();
  const auto is_count = [](const Expr& count) { return count.is_constant() && count.value >= 0; };
  if (sort == nullptr || !sort->limit || !is_count(*sort->limit) ||
      (sort->offset && !is_count(*sort->offset))) {
    return std::nullopt;
  }
  return static_cast<std::size_t>(sort->limit->value) + (sort->offset ? sort->offset->value : 0);
}

const Accumulator& running_accumulator(const AggregateCall& call) {
  const Function& function = *call.function;
  return function.reversible.add != nullptr ? function.reversible : function.accumulator;
}

bool picks_extreme(const AggregateCall& call) {
  return call.role() == Role::least || call.role() == Role::greatest;
}

bool may_reread_groups(const Relation& relation) {
  const Aggregate& aggregate = *relation.as<Aggregate>();
  const auto always_removes = [](const AggregateCall& call) {
    return running_accumulator(call).always_removes;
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
    } else if (first.as<Window>() != nullptr) {
      method = Maintenance::windowed;
    } else if (const auto* aggregate = first.as<Aggregate>()) {
      if (std::ranges::all_of(aggregate->calls, can_run)) method = Maintenance::running;
    }
    for (const RelationId id : stratum.relations) methods[id] = method;
  }
  find_passing(program, strata, uses, methods);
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
