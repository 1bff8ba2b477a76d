#include "datalog/rewrite/cluster/partitioned.h"

#include <algorithm>
#include <cmath>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/hubs.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

Expr is_mine(Expr bucket) {
  return binary_expr(ExprKind::equal, std::move(bucket),
                     parameter_expr(own_bucket_parameter, TypeId::int8));
}

// Whether `row` comes strictly before `other`.
Expr precedes(const Exprs& row, const Exprs& other, std::span<const SortKey> order) {
  if (order.empty()) return boolean_expr(false);
  const SortKey& key = order[0];
  const Expr& left = row[key.column];
  const Expr& right = other[key.column];
  return lazy_expr(
      ExprKind::case_,
      {binary_expr(ExprKind::same, left, right), precedes(row, other, order.subspan(1)),
       unary_expr(ExprKind::is_null, left), boolean_expr(key.nulls_first),
       unary_expr(ExprKind::is_null, right), boolean_expr(!key.nulls_first),
       binary_expr(key.descending ? ExprKind::greater : ExprKind::less, left, right)},
      TypeId::boolean);
}

std::string find_obstacle(const Program& program, const Recursion& recursion) {
  for (const RelationId id : recursion.members) {
    if (program[id].as<Derived>() == nullptr)
      return "its step has an aggregate, a window, a limit or a subquery over the whole of each "
             "round";
  }
  for (const RelationId id : recursion.members) {
    const Derived& derived = *program[id].as<Derived>();
    if (derived.size_limit) return "it has a size limit";
    if (derived.keeps == Keeps::choice) return "it has a choice domain";
    if (derived.keeps == Keeps::classes) return "it is an equivalence that its own rules read";
    if ((derived.keeps == Keeps::best && !derived.best.monotone) ||
        std::ranges::any_of(derived.rules, &Rule::removes)) {
      return "its rows subsume each other in a way that is not provably monotone";
    }
    const auto is_linear = [&](const Rule& rule) { return recursion.own_atoms(rule).size() <= 1; };
    if (!std::ranges::all_of(derived.rules, is_linear)) return "a rule reads it more than once";
  }
  return "";
}

// A relation of the step stage that holds rows for other tasks too.
struct Traveller {
  RelationId found = 0;
  ChannelId messages = 0;
  std::vector<ColumnId> key;     // Its bucket's.
  bool is_shifted = false;       // Its last column says which of a hub's buckets.
  std::optional<ChannelId> log;  // Of a member: its rows so far.
  bool is_bag = false;           // A member with no home, whose rows stay where they are derived.

  Expr bucket(const Exprs& row) const {
    return bucket_expr(picked(row, key), is_shifted ? row.back() : bigint_expr(0));
  }
};

class Partitioner {
 public:
  Partitioner(Planner& planner, const Recursion& recursion)
      : planner_(planner),
        layout_(planner.layout()),
        program_(layout_.program),
        recursion_(recursion) {
    loop_.name = route_.name = step_.name = program_[recursion.members[0]].name;
  }

  Partitioning run() {
    for (const RelationId id : recursion_.members) add_member(id);
    for (const RelationId id : recursion_.members) {
      for (const Rule& rule : std::vector(program_[id].as<Derived>()->rules)) {
        if (!recursion_.own_atoms(rule).empty() && !add_step(rule)) {
          return {"no equality joins it to a large input of its step"};
        }
      }
    }
    Partitioning made;
    for (const RelationId id : recursion_.members) finish_member(id);
    loop_.stages = {layout_.add_stage(route_), layout_.add_stage(step_)};
    const std::size_t loop = layout_.plan.loops.size();
    layout_.plan.loops.push_back(loop_);
    for (const auto& [id, member] : members_) {
      layout_.plan.channels[*member.log].loop = loop;
      made.results[id] = result_of(id, *member.log);
    }
    return made;
  }

 private:
  ChannelId add_channel(RelationId model, Purpose purpose) {
    const ChannelId channel = layout_.add_channel(model);
    loop_.channels[channel] = purpose;
    return channel;
  }

  RelationId arrived(ChannelId channel) { return layout_.inlet(channel, Delivery::shuffled); }

  // The rows of a placed relation, as the route stage reads them. Each gets a channel of its own.
  RelationId brought_in(RelationId rows, Purpose purpose) {
    const RelationId copy = add_defined(program_, program_[rows].name, copy_rule(program_, rows));
    const ChannelId channel = layout_.channel_of(planner_.place(copy));
    loop_.channels[channel] = purpose;
    return layout_.inlet(channel, Delivery::any);
  }

  void add_route(RelationId rows, const Traveller& traveller, ChannelId channel) {
    const Rule copy = copy_rule(program_, rows);
    route_.outlets.push_back(layout_.routed(copy, traveller.bucket(copy.head), channel));
  }

  void add_member(RelationId id) {
    const Derived keeps = keeps_of(program_[id]);
    const bool is_bag = keeps.keeps == Keeps::bag;
    members_[id] = {.found = add_like(program_, id, keeps),
                    .messages = add_channel(id, Purpose::message),
                    .key = home_of(id),
                    .log = add_channel(id, is_bag ? Purpose::finished : Purpose::state),
                    .is_bag = is_bag};
    layout_.volumes.set(members_[id].found, layout_.volumes.of(id));
  }

  // The key of the member's first join with a large input, if its own columns make that.
  std::vector<ColumnId> home_of(RelationId id) {
    std::vector<ColumnId> identity = identity_columns(program_[id]);
    for (const RelationId member : recursion_.members) {
      for (const Rule& rule : program_[member].as<Derived>()->rules) {
        const auto own = std::ranges::find(rule.atoms, id, &Atom::relation);
        if (own == rule.atoms.end()) continue;
        for (const Atom& other : rule.atoms) {
          if (&other == &*own || layout_.is_small(other.relation)) continue;
          std::vector<ColumnId> shared = identity;
          std::erase_if(shared, [&](ColumnId column) {
            return own->arguments[column] == wildcard ||
                   !column_holding(other, own->arguments[column]);
          });
          // As `split_join` orders a key.
          std::ranges::sort(shared, {}, [&](ColumnId column) { return own->arguments[column]; });
          if (!shared.empty()) return shared;
        }
      }
    }
    return identity;
  }

  // Keeps the rule to rows of the member that are at home, and that are new or better there.
  void require_fresh(Rule& rule, RelationId id, const Exprs& row) {
    const Traveller& member = members_.at(id);
    rule.conditions.push_back(is_mine(member.bucket(row)));
    const std::vector<ColumnId> identity = identity_columns(program_[id]);
    const Exprs known = add_read(rule, program_, arrived(*member.log), AtomMode::absent, identity,
                                 picked(row, identity));
    const Derived& derived = *program_[id].as<Derived>();
    if (derived.keeps != Keeps::best) return;
    std::vector<SortKey> order{{derived.best.column, derived.best.greatest}};
    order.insert(order.end(), derived.best.ties.begin(), derived.best.ties.end());
    rule.atoms.back().conditions.push_back(unary_expr(ExprKind::not_, precedes(row, known, order)));
  }

  bool add_step(Rule rule) {
    const std::size_t own = recursion_.own_atoms(rule)[0];
    const RelationId read = rule.atoms[own].relation;
    for (Atom& atom : rule.atoms) {
      atom.relation =
          atom.relation == read ? members_.at(read).found : planner_.place(atom.relation);
    }
    planner_.broadcast_small(rule, false);
    std::vector<std::size_t> here{own};
    if (!members_.at(read).is_bag) {
      require_fresh(rule, read, name_arguments(rule, own, program_));
      here.push_back(rule.atoms.size() - 1);
    }
    for (;;) {
      std::vector<std::size_t> large = planner_.large_atoms(rule);
      std::erase_if(large, [&](std::size_t atom) { return std::ranges::count(here, atom) > 0; });
      if (large.empty()) break;
      std::ranges::stable_partition(large,
                                    [&](auto atom) { return rule.atoms[atom].is_positive(); });
      if (std::ranges::any_of(large, [&](std::size_t atom) { return join(rule, here, atom); })) {
        here = {0, 1};
      } else if (!planner_.broadcast_anyway(rule, large.back())) {
        return false;
      }
    }
    const RelationId head = members_.at(rule.relation).found;
    add_rule(program_, head, std::move(rule));
    return true;
  }

  // Sends what the rule has joined so far to the rows of another atom.
  bool join(Rule& rule, const std::vector<std::size_t>& here, std::size_t atom) {
    const auto is_everywhere = [&](RelationId id) { return layout_.is_broadcast(id); };
    const std::optional<JoinKey> key = split_join(program_, rule, here, atom, is_everywhere);
    if (!key) return false;
    Traveller moving{.found = rule.atoms[0].relation, .key = key->left};
    Traveller fixed{.key = key->right};
    RelationId source = brought_in(planner_.place(rule.atoms[1].relation), Purpose::source);
    // A test must see all the rows of its key.
    if (rule.atoms[1].is_positive()) {
      const Hubs hubs(planner_, source, key->right);
      source = hubs.dealt();
      hubs.copy_to_each(moving.found, key->left);
      const VariableId shift = rule.add_variable("shift", TypeId::int8).variable();
      for (const std::size_t side : {0, 1}) rule.atoms[side].arguments.push_back(shift);
      moving.is_shifted = fixed.is_shifted = true;
    }
    const ChannelId resident = add_channel(source, Purpose::fixed);
    add_route(source, fixed, resident);
    rule.atoms[1].relation = arrived(resident);

    if (!members_.at(rule.relation).is_bag && has_word_equality(program_[moving.found].columns)) {
      program_[moving.found].as<Derived>()->keeps = Keeps::set;
    }
    layout_.volumes.set(moving.found, layout_.volumes.of(rule.relation));
    moving.messages = add_channel(moving.found, Purpose::message);
    add_messages(moving);
    rule.conditions.push_back(is_mine(moving.bucket(name_arguments(rule, 0, program_))));
    return true;
  }

  void add_messages(const Traveller& traveller) {
    add_rule(program_, traveller.found, copy_rule(program_, arrived(traveller.messages)));
    add_route(arrived(traveller.messages), traveller, traveller.messages);
    if (traveller.is_bag) return;
    Rule leaving = copy_rule(program_, traveller.found);
    const Expr bucket = traveller.bucket(leaving.head);
    leaving.conditions.push_back(unary_expr(ExprKind::not_, is_mine(bucket)));
    step_.outlets.push_back(layout_.routed(std::move(leaving), bucket, traveller.messages));
  }

  void finish_member(RelationId id) {
    const Traveller& member = members_.at(id);
    std::vector<Rule> seeds = program_[id].as<Derived>()->rules;
    std::erase_if(seeds, [&](const Rule& rule) { return !recursion_.own_atoms(rule).empty(); });
    if (!seeds.empty()) {
      const RelationId rows = place_seeds(planner_, id, std::move(seeds));
      add_route(brought_in(rows, Purpose::seeds), member, member.messages);
    }
    add_messages(member);
    Rule logged = copy_rule(program_, member.found);
    if (!member.is_bag) {
      require_fresh(logged, id, Exprs(logged.head));
      add_route(without_beaten(id, arrived(*member.log)), member, *member.log);
    }
    const Expr home = parameter_expr(own_bucket_parameter, TypeId::int8);
    step_.outlets.push_back(layout_.routed(std::move(logged), home, *member.log));
  }

  // The log of a relation that keeps best values has each improvement.
  RelationId without_beaten(RelationId id, RelationId log) {
    Derived keeps = keeps_of(program_[id]);
    if (keeps.keeps != Keeps::best) return log;
    keeps.best.goal.reset();
    const RelationId best = add_like(program_, id, keeps);
    add_rule(program_, best, copy_rule(program_, log));
    return best;
  }

  RelationId result_of(RelationId id, ChannelId log) {
    return planner_.place(without_beaten(id, layout_.inlet(log, Delivery::any)));
  }

  Planner& planner_;
  Layout& layout_;
  Program& program_;
  const Recursion& recursion_;
  std::map<RelationId, Traveller> members_;
  Loop loop_;
  Stage route_;
  Stage step_;
};

}  // namespace

Partitioning partition(Planner& planner, const Recursion& recursion) {
  std::string obstacle = find_obstacle(planner.layout().program, recursion);
  return obstacle.empty() ? Partitioner(planner, recursion).run()
                          : Partitioning{std::move(obstacle)};
}

RelationId place_seeds(Planner& planner, RelationId id, std::vector<Rule> seeds) {
  Program& program = planner.layout().program;
  Derived keeps = keeps_of(program[id]);
  keeps.best.goal.reset();
  const bool drops_rows_early = keeps.keeps == Keeps::set || keeps.keeps == Keeps::best;
  const RelationId rows = add_like(program, id, drops_rows_early ? keeps : Derived());
  for (Rule& seed : seeds) add_rule(program, rows, std::move(seed));
  return planner.place_shares(rows);
}

}  // namespace kleene::engine::inline datalog::cluster
