#include "datalog/rewrite/cluster/orders.h"

#include <algorithm>

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// A relation with the same first columns as another, and the keys of its order.
struct Ordered {
  RelationId relation = 0;
  std::vector<SortKey> keys;
};

class Orders {
 public:
  Orders(Program& program, Marks& marks) : program_(program), marks_(marks) {}

  // Its inputs have been visited.
  void visit(RelationId id) {
    const std::optional<RelationId> input = operator_input(program_[id]);
    if (input && sorted_.contains(*input)) {
      if (program_[id].as<Aggregate>() != nullptr) return order_calls(id);
      program_[id].as<Sort>() != nullptr ? order_limit(id) : order_window(id);
    }
    const auto* sort = program_[id].as<Sort>();
    if ((sort != nullptr && !sort->order.empty()) || sorted_atom(id)) sorted_.insert(id);
  }

  Ordered with_keys(RelationId id) {
    if (!sorted_.contains(id)) return {id};
    if (const auto* sort = program_[id].as<Sort>()) return {id, sort->order};
    const std::size_t atom = *sorted_atom(id);
    Rule rule = program_[id].as<Derived>()->rules[0];
    Ordered ordered = with_keys(rule.atoms[atom].relation);
    rule.atoms[atom].relation = ordered.relation;
    rule.atoms[atom].arguments.resize(program_[ordered.relation].columns.size(), wildcard);
    const Exprs read = name_arguments(rule, atom, program_);
    const auto carried = [&](Expr value) {
      rule.head.push_back(std::move(value));
      return static_cast<ColumnId>(rule.head.size() - 1);
    };
    for (SortKey& key : ordered.keys) key.column = carried(read[key.column]);
    for (Generator& generator : rule.generators) {
      if (generator.ordinal == wildcard) {
        generator.ordinal = rule.add_variable("ordinal", TypeId::int8).variable();
      }
      ordered.keys.push_back({carried(rule.variable(generator.ordinal))});
    }
    ordered.relation = add_defined(program_, program_[id].name, std::move(rule));
    std::ranges::copy(program_[id].columns, program_[ordered.relation].columns.begin());
    return ordered;
  }

 private:
  std::optional<std::size_t> sorted_atom(RelationId id) const {
    const auto* derived = program_[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::bag || derived->rules.size() != 1) {
      return std::nullopt;
    }
    const std::vector<Atom>& atoms = derived->rules[0].atoms;
    const auto found = std::ranges::find_if(atoms, [&](const Atom& atom) {
      return atom.is_positive() && sorted_.contains(atom.relation);
    });
    return found != atoms.end() ? std::optional<std::size_t>(found - atoms.begin()) : std::nullopt;
  }

  void order_calls(RelationId id) {
    const auto follows_rows = [](const AggregateCall& call) {
      return call.function->reduce != nullptr && !call.distinct;
    };
    if (std::ranges::none_of(program_[id].as<Aggregate>()->calls, follows_rows)) return;
    const Ordered input = with_keys(*operator_input(program_[id]));
    Aggregate& aggregate = *program_[id].as<Aggregate>();
    aggregate.input = input.relation;
    for (AggregateCall& call : aggregate.calls) {
      if (follows_rows(call))
        call.order.insert(call.order.end(), input.keys.begin(), input.keys.end());
    }
  }

  // Adds the sort, of the relation's rows with their keys. Returns a rule that drops the keys
  // again.
  Rule sorted_rows(RelationId rows, Sort sort) {
    const Ordered input = with_keys(rows);
    sort.input = input.relation;
    sort.order.insert(sort.order.end(), input.keys.begin(), input.keys.end());
    const RelationId sorted =
        program_.add({program_[rows].name, program_[input.relation].columns, sort});
    sorted_.insert(sorted);
    return copy_columns(program_, sorted, all_columns(program_[rows].columns.size()));
  }

  void order_limit(RelationId id) {
    const Sort sort = *program_[id].as<Sort>();
    if (sort.with_ties) return;
    Rule rule = sorted_rows(sort.input, sort);
    program_[id].definition = Derived();
    add_rule(program_, id, std::move(rule));
  }

  // Keys of its own would make peers of different rows, so the sort stands just below it.
  void order_window(RelationId id) {
    const Window window = *program_[id].as<Window>();
    Rule rule = sorted_rows(window.input, {.partition = window.partition});
    marks_.needed_sorts.insert(rule.atoms[0].relation);
    const RelationId rows = add_like(program_, window.input);
    add_rule(program_, rows, std::move(rule));
    program_[id].as<Window>()->input = rows;
  }

  Program& program_;
  Marks& marks_;
  std::set<RelationId> sorted_;
};

}  // namespace

std::vector<std::vector<SortKey>> make_orders_explicit(Program& program, Marks& marks) {
  Orders orders(program, marks);
  const Strata strata(program);
  for (const Stratum& stratum : strata.strata) {
    const RelationId id = stratum.relations.front();
    if (!strata.is_recursive(id) && strata.local_to[id].empty()) orders.visit(id);
  }
  std::vector<std::vector<SortKey>> keys;
  for (Output& output : program.outputs) {
    Ordered ordered = output.ordered ? orders.with_keys(output.relation) : Ordered{output.relation};
    output.relation = ordered.relation;
    keys.push_back(std::move(ordered.keys));
  }
  return keys;
}

}  // namespace kleene::engine::inline datalog::cluster
