#include "datalog/rewrite/cluster/labels.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/edges.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// How a step passes a label on.
struct Passing {
  bool absorbs = false;     // least(l, y)
  bool prunes = false;      // l < y
  bool skips_null = false;  // Nothing passes from a NULL node.

  bool operator==(const Passing&) const = default;
};

struct Labelling {
  ColumnId node = 0;
  ColumnId label = 0;
  std::optional<ColumnId> flag;  // `label is null`, which keeps those rows apart.
  bool greatest = false;
  Passing passing;
  std::vector<Rule> seeds;
  std::vector<Rule> edges;  // (from, to)
};

// With each bound variable replaced by its value, if that leaves it about as large.
std::optional<Rule> without_bindings(Rule rule) {
  const std::size_t most = 8 * size_of(rule);
  for (std::vector<Binding> bindings; !(bindings = find_bindings(rule)).empty();) {
    const Binding binding = bindings.back();
    const Expr value = rule.conditions[binding.condition].operands[binding.value_side];
    rule.conditions.erase(rule.conditions.begin() + static_cast<std::ptrdiff_t>(binding.condition));
    for_each_root(rule, [&](Expr& root) {
      substitute(root, [&](VariableId v) { return v == binding.variable ? &value : nullptr; });
    });
    if (size_of(rule) > most) return std::nullopt;
  }
  return rule;
}

// Whether the test is `better < worse`, or the same with `<=`, in the order of labels.
bool tests_better(const Expr& test, const Expr& better, const Expr& worse, bool greatest) {
  if (test.kind < ExprKind::less || test.kind > ExprKind::greater_equal) return false;
  const std::size_t first = (test.kind >= ExprKind::greater) == greatest ? 0 : 1;
  return test.operands[first] == better && test.operands[1 - first] == worse;
}

// Turns the step into a rule for its edges.
std::optional<Passing> strip_step(Rule& step, const Labelling& shape) {
  const auto own = std::ranges::find(step.atoms, step.relation, &Atom::relation);
  const std::vector<VariableId> read = own->arguments;
  step.atoms.erase(own);
  if (read[shape.node] == wildcard || read[shape.label] == wildcard) return std::nullopt;
  const Expr from = step.variable(read[shape.node]);
  const Expr label = step.variable(read[shape.label]);
  const Expr to = step.head[shape.node];
  const Expr passed = step.head[shape.label];

  Passing passing;
  passing.prunes = std::erase_if(step.conditions, [&](const Expr& test) {
                     return tests_better(test, label, to, shape.greatest);
                   }) > 0;
  if (passed != label) {
    const bool picks_better = passed.role() == (shape.greatest ? Role::greatest : Role::least);
    if (!picks_better || !std::ranges::is_permutation(passed.operands, Exprs{label, to}))
      return std::nullopt;
    passing.absorbs = !passing.prunes;
  }
  passing.skips_null = std::ranges::any_of(
      step.conditions, [&](const Expr& test) { return tested_not_null(test) == from.variable(); });
  step.head = {from, to};
  const std::vector<std::size_t> uses = count_occurrences(step);
  const bool reads_flag =
      shape.flag && read[*shape.flag] != wildcard && uses[read[*shape.flag]] > 0;
  if (uses[label.variable()] > 0 || reads_flag ||
      count_positive_holders(step)[from.variable()] == 0 ||
      std::ranges::count(step.atoms, step.relation, &Atom::relation) > 0) {
    return std::nullopt;
  }
  return passing;
}

// Which column is which.
std::optional<Labelling> find_columns(const Relation& relation, const std::vector<Rule>& rules) {
  const Best& best = relation.as<Derived>()->best;
  Labelling shape{.label = best.column, .greatest = best.greatest};
  std::vector<ColumnId> key = identity_columns(relation);
  const auto is_flag = [&](const Rule& rule) {
    return rule.head[key.back()] == unary_expr(ExprKind::is_null, rule.head[shape.label]);
  };
  if (key.size() == 2 && std::ranges::all_of(rules, is_flag)) shape.flag = key.back();
  if (key.size() != (shape.flag ? 2 : 1) || !best.payload.empty() || best.goal) return std::nullopt;
  shape.node = key[0];
  return shape;
}

std::optional<Labelling> find_labelling(const Rewriting& rewriting, RelationId id) {
  const Relation& relation = rewriting.program[id];
  if (!rewriting.is_lone_fixpoint(id) || relation.as<Derived>()->keeps != Keeps::best)
    return std::nullopt;
  std::vector<Rule> rules;
  for (const Rule& rule : relation.as<Derived>()->rules) {
    std::optional<Rule> plain = without_bindings(rule);
    if (!plain) return std::nullopt;
    rules.push_back(std::move(*plain));
  }
  std::optional<Labelling> shape = find_columns(relation, rules);
  if (!shape) return std::nullopt;
  for (Rule& rule : rules) {
    if (std::ranges::count(rule.atoms, id, &Atom::relation) == 0) {
      shape->seeds.push_back(std::move(rule));
      continue;
    }
    const std::optional<Passing> passing = strip_step(rule, *shape);
    if (!passing || (!shape->edges.empty() && *passing != shape->passing)) return std::nullopt;
    shape->passing = *passing;
    shape->edges.push_back(std::move(rule));
  }
  // A NULL label that is kept apart would have to be passed on by itself.
  if (shape->flag && !shape->passing.absorbs && !shape->passing.prunes) return std::nullopt;
  return shape;
}

class Labeller {
 public:
  Labeller(Rewriting& rewriting, std::span<const InputSize> inputs, Marks& marks, RelationId id,
           Labelling shape)
      : rewriting_(rewriting),
        program_(rewriting.program),
        inputs_(inputs),
        marks_(marks),
        id_(id),
        shape_(std::move(shape)),
        keeps_(keeps_of(program_[id])),
        name_(program_[id].name) {}

  // Returns what to say of it.
  std::string run() {
    std::vector<Rule> seeds = plain(shape_.seeds);
    const std::vector<Rule> edges = plain(shape_.edges);
    seeds_ = add_like(program_, id_);
    for (const Rule& seed : seeds) add_rule(program_, seeds_, seed);
    const bool is_proved = add_classes(edges, std::move(seeds));
    if (shape_.passing.prunes) check_refusals();

    RelationId result = add_like(program_, id_, shape_.flag ? keeps_ : Derived());
    add_rule(program_, result, labelled_members());
    if (shape_.flag) {
      Rule unlabelled = copy_rule(program_, seeds_);
      unlabelled.conditions.push_back(unlabelled.head[*shape_.flag]);
      add_rule(program_, result, std::move(unlabelled));
    }
    if (shape_.passing.skips_null && !shape_.passing.prunes) result = with_null_node(result, edges);
    replace_recursion(result);

    if (!is_proved) {
      return fmt::format(
          "{}: Partitioned, because its inputs do not fit one task. If its edges prove "
          "symmetric when it runs, their classes are collapsed instead",
          name_);
    }
    return fmt::format("{}: Contracted, because it passes the {} label along symmetric edges{}",
                       name_, shape_.greatest ? "greatest" : "least",
                       irregular_ ? ". If a node refuses its label, it runs as written" : "");
  }

 private:
  std::vector<Rule> plain(const std::vector<Rule>& rules) {
    std::vector<Rule> result = unfolded(rewriting_, rules);
    for (Rule& rule : result) drop_idle_null_tests(program_, inputs_, rule);
    return result;
  }

  RelationId define_edges(std::vector<Rule> rules) {
    const Field node = program_[id_].columns[shape_.node];
    const RelationId id = program_.add({name_, {node, node}, Derived()});
    for (Rule& rule : rules) add_rule(program_, id, std::move(rule));
    return id;
  }

  RelationId define_check(Rule rule) {
    rule.head.clear();
    return add_defined(program_, name_ + "_irregular", std::move(rule), {Keeps::set});
  }

  // Whether each edge's nodes are seeds, and their own labels. If so, it drops those seeds' rules.
  bool take_own_seeds(const std::vector<Rule>& edges, std::vector<Rule>& seeds) const {
    const auto is_seed_of = [&](Rule seed, Rule edge) {
      seed.head = {seed.head[shape_.node], seed.head[shape_.label]};
      edge.head[1] = edge.head[0];
      return mirrors(std::move(seed), std::move(edge));
    };
    const auto has_seed = [&](const Rule& edge) {
      return std::ranges::any_of(seeds, [&](const Rule& seed) { return is_seed_of(seed, edge); });
    };
    if (!std::ranges::all_of(edges, has_seed)) return false;
    std::erase_if(seeds, [&](const Rule& seed) {
      return std::ranges::any_of(edges, [&](const Rule& edge) { return is_seed_of(seed, edge); });
    });
    return true;
  }

  // Returns whether the rules prove the edges symmetric.
  bool add_classes(std::vector<Rule> edges, std::vector<Rule> seeds) {
    for (Rule& edge : edges) {
      for (const Expr& end : edge.head) {
        if (shape_.passing.skips_null) edge.conditions.push_back(not_null_expr(end));
      }
      drop_idle_null_tests(program_, inputs_, edge);
    }
    std::optional<std::vector<Rule>> pairs = half_of_symmetric(edges);
    const bool is_proved = pairs.has_value();
    const bool are_seeds = is_proved && take_own_seeds(edges, seeds);
    if (!is_proved) {
      const RelationId links = define_edges(std::move(edges));
      Rule one_way = copy_rule(program_, links);
      pairs = {one_way};
      add_match(one_way, program_, links, {one_way.head[1], one_way.head[0]}, AtomMode::absent);
      irregular_ = define_check(std::move(one_way));
    }
    // (node, node, label, whether it is from a seed)
    const Field node = program_[id_].columns[shape_.node];
    const Field label = program_[id_].columns[shape_.label];
    const char* better = shape_.greatest ? "greatest" : "least";
    for (Rule& pair : *pairs) {
      pair.head.push_back(
          are_seeds || shape_.passing.absorbs
              ? call_expr(builtin(better, {TypeId::anycompatible}), pair.head, label.type)
              : constant_expr(null_word, label.type));
      pair.head.push_back(boolean_expr(are_seeds));
    }
    for (Rule& seed : seeds) {
      seed.head = {seed.head[shape_.node], seed.head[shape_.node], seed.head[shape_.label],
                   boolean_expr(true)};
      pairs->push_back(std::move(seed));
    }
    classes_ = program_.add({name_, {node, node, label, {"seeded", TypeId::boolean}}, Derived()});
    for (Rule& pair : *pairs) {
      if (irregular_) add_read(pair, program_, *irregular_, AtomMode::absent);
      add_rule(program_, classes_, std::move(pair));
    }
    marks_.contracted[classes_] = {&builtin(shape_.greatest ? "max" : "min", {TypeId::anyelement}),
                                   &builtin("bool_or", {TypeId::boolean})};
    return is_proved;
  }

  void set_head(Rule& rule, Expr node, const Expr& label) const {
    rule.head.resize(program_[id_].columns.size());
    rule.head[shape_.node] = std::move(node);
    rule.head[shape_.label] = label;
    if (shape_.flag) rule.head[*shape_.flag] = unary_expr(ExprKind::is_null, label);
  }

  Rule labelled_members() const {
    Rule rule;
    const Exprs member = add_read(rule, program_, classes_);
    rule.conditions.push_back(member[3]);
    set_head(rule, member[0], member[2]);
    return rule;
  }

  void check_refusals() {
    Rule refusing = labelled_members();
    const Expr node = refusing.head[shape_.node];
    const Expr label = refusing.head[shape_.label];
    const Expr passes =
        binary_expr(shape_.greatest ? ExprKind::greater : ExprKind::less, label, node);
    refusing.conditions.push_back(
        unary_expr(ExprKind::not_,
                   lazy_expr(ExprKind::coalesce, {passes, boolean_expr(false)}, TypeId::boolean)));
    add_read(refusing, program_, seeds_, AtomMode::absent, std::vector{shape_.node, shape_.label},
             Exprs{node, label});
    const std::optional<RelationId> earlier =
        std::exchange(irregular_, define_check(std::move(refusing)));
    if (earlier) add_rule(program_, *irregular_, copy_rule(program_, *earlier));
  }

  RelationId with_null_node(RelationId labelled, std::vector<Rule> edges) {
    std::erase_if(edges, [&](const Rule& edge) {
      return !may_be_null(program_, inputs_, edge, edge.head[1]);
    });
    if (edges.empty()) return labelled;
    for (Rule& edge : edges) edge.conditions.push_back(unary_expr(ExprKind::is_null, edge.head[1]));
    const RelationId dangling = define_edges(std::move(edges));
    Rule last = copy_rule(program_, labelled);
    const Expr label = last.head[shape_.label];
    const Expr nothing = add_match(last, program_, dangling, {last.head[shape_.node]})[1];
    set_head(last, nothing, label);
    const RelationId all = add_like(program_, id_, keeps_);
    add_rule(program_, all, copy_rule(program_, labelled));
    add_rule(program_, all, std::move(last));
    return all;
  }

  void replace_recursion(RelationId result) {
    std::vector<Rule> rules{copy_rule(program_, result)};
    if (irregular_) {
      add_read(rules[0], program_, *irregular_, AtomMode::absent);
      const RelationId as_written = add_like(program_, id_, keeps_);
      Rule start = copy_rule(program_, seeds_);
      add_read(start, program_, *irregular_, AtomMode::exists);
      add_rule(program_, as_written, std::move(start));
      for (Rule step : program_[id_].as<Derived>()->rules) {
        const auto own = std::ranges::find(step.atoms, id_, &Atom::relation);
        if (own == step.atoms.end()) continue;
        own->relation = as_written;
        add_rule(program_, as_written, std::move(step));
      }
      marks_.explained.insert(as_written);
      rules.push_back(copy_rule(program_, as_written));
    }
    program_[id_].definition = Derived();
    for (Rule& rule : rules) add_rule(program_, id_, std::move(rule));
  }

  Rewriting& rewriting_;
  Program& program_;
  std::span<const InputSize> inputs_;
  Marks& marks_;
  RelationId id_;
  Labelling shape_;
  Derived keeps_;
  std::string name_;
  RelationId seeds_ = 0;
  RelationId classes_ = 0;
  std::optional<RelationId> irregular_;  // It has a row if the recursion must run as written.
};

}  // namespace

void label_classes(Rewriting& rewriting, Plan& plan, std::span<const InputSize> inputs,
                   const Limits& limits, Marks& marks) {
  Volumes volumes(plan.program, rewriting.strata(), inputs, limits.growth);
  for (const Stratum& stratum : rewriting.strata().strata) {
    const RelationId id = stratum.relations.front();
    if (!stratum.cyclic || !rewriting.strata().local_to[id].empty() ||
        volumes.fits(Recursion(plan.program, rewriting.strata(), id), limits)) {
      continue;
    }
    if (std::optional<Labelling> shape = find_labelling(rewriting, id)) {
      plan.notes.push_back(Labeller(rewriting, inputs, marks, id, std::move(*shape)).run());
    }
  }
}

}  // namespace kleene::engine::inline datalog::cluster
