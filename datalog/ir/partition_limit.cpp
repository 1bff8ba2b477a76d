#include "datalog/ir/partition_limit.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// The columns of a positive atom that the rule copies to `columns` of its head, if it copies them
// all.
std::optional<std::vector<ColumnId>> copied_from(const Rule& rule, const Atom& atom,
                                                 std::vector<ColumnId> columns) {
  if (!atom.is_positive()) return std::nullopt;
  for (ColumnId& column : columns) {
    const Expr& value = rule.head[column];
    const auto source = value.is_variable() ? column_holding(atom, value.variable()) : std::nullopt;
    if (!source) return std::nullopt;
    column = *source;
  }
  return columns;
}

// Whether each row that `id` derives from the recursion has in `columns` what the row that it came
// from had in the limit's.
bool carries(const Program& program, const Strata& strata, const PartitionLimit& wanted,
             RelationId id, const std::vector<ColumnId>& columns) {
  const auto* derived = program[id].as<Derived>();
  if (derived == nullptr)
    return program[id].as<LastRound>() != nullptr && columns == wanted.columns;
  const auto is_recursive = [&](const Atom& atom) {
    return atom.relation == wanted.recursion ||
           std::ranges::count(strata.local_to[atom.relation], wanted.recursion) > 0;
  };
  return std::ranges::all_of(derived->rules, [&](const Rule& rule) {
    const auto passes_on = [&](const Atom& atom) {
      if (!is_recursive(atom)) return true;
      const auto sources = copied_from(rule, atom, columns);
      if (!sources || atom.relation == wanted.recursion) return sources == wanted.columns;
      return carries(program, strata, wanted, atom.relation, *sources);
    };
    return std::ranges::all_of(rule.atoms, passes_on);
  });
}

std::optional<PartitionLimit> find_shared_limit(const Program& program, const Strata& strata,
                                                const std::vector<Use>& uses, const Rule& rule,
                                                const std::vector<ColumnId>& partition) {
  for (const Atom& lister : rule.atoms) {
    const auto listed = copied_from(rule, lister, partition);
    if (!listed || uses[lister.relation].may_not_end || uses[lister.relation].reaches_volatile)
      continue;
    for (const Atom& atom : rule.atoms) {
      PartitionLimit::Shared shared{{}, lister.relation, *listed};
      std::vector<ColumnId> carried;
      for (std::size_t place = 0; place < partition.size() && &atom != &lister; ++place) {
        const auto source = copied_from(rule, atom, {partition[place]});
        if (!source || !find_partition_limit(program, strata, uses, atom.relation, *source))
          continue;
        shared.places.push_back(place);
        carried.push_back(source->front());
      }
      if (carried.empty()) continue;
      auto found = find_partition_limit(program, strata, uses, atom.relation, carried);
      if (!found || found->shared) continue;
      found->shared = std::move(shared);
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<PartitionLimit> find_partition_limit(const Program& program, const Strata& strata,
                                                   const std::vector<Use>& uses, RelationId input,
                                                   std::vector<ColumnId> partition) {
  const auto* derived = program[input].as<Derived>();
  if (derived == nullptr || !uses[input].read_once || !uses[input].reaches_recursion)
    return std::nullopt;
  if (strata.is_recursive(input)) {
    PartitionLimit found{input, std::move(partition)};
    const bool is_alone = strata.strata[strata.stratum_of[input]].relations.size() == 1;
    if (!is_alone || !carries(program, strata, found, input, found.columns)) return std::nullopt;
    return found;
  }
  if (derived->rules.size() != 1) return std::nullopt;
  for (const Atom& atom : derived->rules[0].atoms) {
    const auto sources = copied_from(derived->rules[0], atom, partition);
    if (!sources) continue;
    if (auto found = find_partition_limit(program, strata, uses, atom.relation, *sources))
      return found;
  }
  return find_shared_limit(program, strata, uses, derived->rules[0], partition);
}

}  // namespace kleene::engine::inline datalog
