#include "datalog/rewrite/cluster/volumes.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "datalog/ir/disjoint_sets.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

using Bound = Volume::Bound;

constexpr double least_value_bytes = 16;  // What the heap spends on a value, besides its bytes.
constexpr double generated_rows = 4;

double heap_columns(const Relation& relation) {
  return static_cast<double>(std::ranges::count_if(relation.columns, [](const Field& column) {
    return uses_heap(column.type.id) && column.type.id != TypeId::numeric;
  }));
}

void include(Volume& total, const Volume& part) {
  total.value_bytes = std::max(total.value_bytes, part.value_bytes);
  total.bound = std::max(total.bound, part.bound);
}

// Joins the variables that one atom holds, or one equality compares.
DisjointSets linked_variables(const Rule& rule) {
  DisjointSets linked(rule.variables.size());
  const auto link = [&](std::vector<VariableId> variables) {
    std::erase(variables, wildcard);
    for (const VariableId variable : variables) linked.union_set(variables[0], variable);
  };
  for (const Atom& atom : rule.atoms) link(atom.arguments);
  for (const Expr& condition : rule.conditions) {
    if (is_equality(condition)) link(variables_of(condition));
  }
  return linked;
}

// Whether the condition may drop most rows: it is no join, and no mere test for NULL.
bool is_filter(const Expr& condition) {
  return !tested_not_null(condition) &&
         !(is_equality(condition) && std::ranges::all_of(condition.operands, has_variables));
}

bool has_constant_head(const Rule& rule) { return std::ranges::none_of(rule.head, has_variables); }

// Whether it has one row at most for each value that its inputs hold, as a search has.
bool is_search(const Relation& relation) {
  const auto* derived = relation.as<Derived>();
  if (derived == nullptr || derived->keeps == Keeps::bag) return false;
  if (derived->keeps == Keeps::classes) return true;
  const std::vector<ColumnId> key = identity_columns(relation);
  return key.size() == 1 && std::ranges::all_of(derived->rules, [&](const Rule& rule) {
           const Expr& value = rule.head[key[0]];
           return value.is_variable() ? count_positive_holders(rule)[value.variable()] > 0
                                      : !has_variables(value);
         });
}

}  // namespace

Recursion::Recursion(const Program& program, const Strata& strata, RelationId id)
    : members(strata.strata[strata.stratum_of[id]].relations) {
  for (std::size_t next = 0; next < members.size();) {  // It grows.
    for_each_read(program[members[next++]], [&](RelationId read) {
      if (has(read) || std::ranges::count(inputs, read) > 0) return;
      (strata.local_to[read].empty() ? inputs : members).push_back(read);
    });
  }
}

std::vector<std::size_t> Recursion::own_atoms(const Rule& rule) const {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < rule.atoms.size(); ++i) {
    if (has(rule.atoms[i].relation)) places.push_back(i);
  }
  return places;
}

Volumes::Volumes(const Program& program, const Strata& strata, std::span<const InputSize> inputs,
                 double growth)
    : program_(program), growth_(growth) {
  for (const Stratum& stratum : strata.strata) {
    const RelationId id = stratum.relations.front();
    if (!strata.local_to[id].empty()) continue;
    if (const auto* stored = program[id].as<Stored>()) {
      const InputSize& size = *std::ranges::find(inputs, stored->name, &InputSize::name);
      const double values = std::max(size.rows * heap_columns(program[id]), 1.0);
      set(id, {size.rows, size.heap_bytes / values});
    } else if (strata.is_recursive(id)) {
      const Volume volume = of_recursion(Recursion(program, strata, id));
      for (const RelationId member : stratum.relations) set(member, volume);
    } else {
      of(id);
    }
  }
}

Volume Volumes::of(RelationId id) {
  if (const auto found = known_.find(id); found != known_.end()) return found->second;
  return known_[id] = of_definition(program_[id]);
}

// A join is taken to follow a key, and so to be as large as its largest table.
Volume Volumes::of(const Rule& rule) {
  DisjointSets linked = linked_variables(rule);
  std::map<std::size_t, double> largest;  // By group of linked atoms.
  Volume volume{.rows = 1};
  double least = std::numeric_limits<double>::infinity();
  for (const Atom& atom : rule.atoms) {
    const Volume read = of(atom.relation);
    if (atom.mode == AtomMode::absent) continue;
    least = std::min(least, atom.mode == AtomMode::optional ? least : read.rows);
    if (atom.mode == AtomMode::exists) continue;
    include(volume, read);
    if (!atom.is_positive()) continue;
    const auto named = std::ranges::find_if(atom.arguments, [](auto v) { return v != wildcard; });
    double& rows = largest[named != atom.arguments.end() ? linked.find_set(*named)
                                                         : rule.variables.size() + largest.size()];
    rows = std::max(rows, read.rows);
  }
  for (const auto& [group, rows] : largest) volume.rows *= rows;
  if (least * 10 < volume.rows || std::ranges::any_of(rule.conditions, is_filter)) {
    volume.bound = std::max(volume.bound, Bound::at_most);
  }
  if (!rule.generators.empty()) volume.rows *= generated_rows;
  const auto multiplies = [](const Atom& atom) {
    return atom.is_positive() || atom.mode == AtomMode::optional;
  };
  if (!rule.generators.empty() || std::ranges::count_if(rule.atoms, multiplies) > 1)
    volume.rows *= growth_;
  return volume;
}

Volume Volumes::of_derived(const Derived& derived) {
  const auto count = static_cast<double>(derived.rules.size());
  if (derived.keeps == Keeps::set && std::ranges::all_of(derived.rules, has_constant_head)) {
    const auto is_as_first = [&](const Rule& rule) { return rule.head == derived.rules[0].head; };
    return {std::ranges::all_of(derived.rules, is_as_first) ? 1 : count};
  }
  Volume volume{.bound = derived.keeps == Keeps::bag ? Bound::about : Bound::at_most};
  for (const Rule& rule : derived.rules) {
    const Volume part = of(rule);
    volume.rows += part.rows;
    include(volume, part);
  }
  return volume;
}

Volume Volumes::of_definition(const Relation& relation) {
  if (const auto* facts = relation.as<Facts>()) return {static_cast<double>(facts->rows)};
  if (const auto* derived = relation.as<Derived>()) return of_derived(*derived);
  Volume volume = of(*operator_input(relation));
  const auto* aggregate = relation.as<Aggregate>();
  const auto* sort = relation.as<Sort>();
  if (aggregate != nullptr && aggregate->keys.empty()) return {1, volume.value_bytes};
  const bool is_limited = sort != nullptr && sort->limit;
  if (is_limited && sort->partition.empty() && !sort->with_ties && sort->limit->is_constant() &&
      sort->limit->value != null_word) {
    const auto limit = static_cast<double>(sort->limit->value);
    if (limit < volume.rows || volume.bound == Bound::none) return {limit, volume.value_bytes};
  }
  if (aggregate != nullptr || is_limited) volume.bound = std::max(volume.bound, Bound::at_most);
  return volume;
}

Volume Volumes::of_recursion(const Recursion& recursion) {
  const bool searches = recursion.members.size() == 1 && is_search(program_[recursion.members[0]]);
  Volume volume{.rows = 2, .bound = searches ? Bound::at_most : Bound::none};
  for (const RelationId input : recursion.inputs) {
    const Volume read = of(input);
    volume.rows += read.rows;
    include(volume, read);
  }
  return volume;
}

double Volumes::bytes(RelationId id) {
  const Volume volume = of(id);
  const auto words = static_cast<double>(std::max<std::size_t>(program_[id].columns.size(), 1));
  return volume.rows * (words * sizeof(Word) +
                        heap_columns(program_[id]) * (volume.value_bytes + least_value_bytes));
}

double Volumes::bytes(std::span<const RelationId> ids) {
  double total = 0;
  for (const RelationId id : ids) total += bytes(id);
  return total;
}

bool Volumes::fits(const Recursion& recursion, const Limits& limits) {
  return bytes(recursion.inputs) <= limits.task_input;
}

std::string size_text(double bytes) {
  for (const char* unit : {"bytes", "kB", "MB", "GB"}) {
    if (bytes < 10 * 1024) return fmt::format("{:.0f} {}", bytes, unit);
    bytes /= 1024;
  }
  return fmt::format("{:.0f} TB", bytes);
}

}  // namespace kleene::engine::inline datalog::cluster
