#include "datalog/rewrite/cluster/contraction.h"

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

// A place in a random order, which is independent of the node's bucket.
Expr rank_of(const Expr& node) {
  return bucket_expr({node, bigint_expr(3)}, bigint_expr(0), bigint_expr(Word{1} << 62));
}

// Links and pointers have the pairs' columns, and then a flag. That of a link says that it is a
// note. That of a pointer says that its leader and its totals are final.
class Contraction {
 public:
  Contraction(Layout& layout, RelationId pairs, const std::vector<const Function*>& totals)
      : layout_(layout),
        program_(layout.program),
        totals_(totals),
        name_(program_[pairs].name),
        source_(layout.channel_of(pairs)),
        flagged_(define(flagged(copy_rule(program_, layout.inlet(source_, Delivery::any)), false))),
        links_(layout.add_channel(flagged_)),
        pointers_(layout.add_channel(flagged_)),
        held_(layout.inlet(links_, Delivery::shuffled)),
        classes_(define(copy_columns(program_, held_, all_columns(2)), {Keeps::classes})) {}

  RelationId add_loop() {
    Loop loop{Loop::Kind::contracted, name_};
    loop.channels = {
        {source_, Purpose::seeds}, {links_, Purpose::message}, {pointers_, Purpose::pointer}};
    for (Stage stage : {start(), deal(), link(), collapse(), expand()}) {
      stage.name = name_;
      loop.stages.push_back(layout_.add_stage(std::move(stage)));
    }
    layout_.plan.channels[links_].loop = layout_.plan.loops.size();
    layout_.plan.loops.push_back(std::move(loop));
    const RelationId members = layout_.inlet(links_, Delivery::any);
    return layout_.placed(define(copy_columns(program_, members, all_columns(2 + totals_.size()))),
                          {.unique = {0}});
  }

 private:
  static Rule flagged(Rule rule, bool flag) {
    rule.head.push_back(boolean_expr(flag));
    return rule;
  }

  RelationId define(Rule rule, Derived keeps = {}) {
    return add_defined(program_, name_, std::move(rule), std::move(keeps));
  }

  Outlet send(Rule rule, ChannelId channel) {
    Expr bucket = bucket_expr({rule.head[channel == links_ ? 0 : 1]});
    return layout_.routed(std::move(rule), std::move(bucket), channel);
  }

  // Each row of `rows`, after the class of the node in its first column.
  RelationId classified(RelationId rows) {
    Rule rule = copy_rule(program_, rows);
    rule.head.insert(rule.head.begin(), add_match(rule, program_, classes_, {rule.head[0]})[1]);
    return define(std::move(rule));
  }

  RelationId per_class(RelationId rows, std::vector<AggregateCall> calls) {
    Relation relation{name_, {program_[rows].columns[0]}};
    for (const AggregateCall& call : calls) relation.columns.push_back({"total", call.result});
    relation.definition = Aggregate{rows, {0}, std::move(calls)};
    return program_.add(std::move(relation));
  }

  // (class, totals...)
  RelationId class_totals() {
    const RelationId links = classified(held_);
    std::vector<AggregateCall> calls;
    for (ColumnId column = 3; const Function* total : totals_) {
      calls.push_back({total, {column}, program_[links].columns[column].type});
      ++column;
    }
    return per_class(links, std::move(calls));
  }

  // Adds the totals of the class in the first column of the head.
  Rule with_totals(Rule rule, RelationId totals) {
    if (totals_.empty()) return rule;
    const Exprs read = add_match(rule, program_, totals, {rule.head[0]});
    rule.head.insert(rule.head.end(), read.begin() + 1, read.end());
    return rule;
  }

  // From rows (class, candidate), a rule for (class, leader, totals...).
  Rule leaders_among(RelationId candidates, RelationId totals) {
    Rule ranked = copy_rule(program_, candidates);
    ranked.head.push_back(rank_of(ranked.head[1]));
    const Derived least{Keeps::best, {.column = 2, .payload = {1}, .ties = {{1}}}};
    return with_totals(copy_columns(program_, define(std::move(ranked), least), all_columns(2)),
                       totals);
  }

  // From rows (class, node), each node with all but the class of its row in `leaders`.
  Rule led_by(RelationId nodes, RelationId leaders) {
    Rule rule;
    const Exprs node = add_read(rule, program_, nodes);
    rule.head = add_match(rule, program_, leaders, {node[0]});
    rule.head[0] = node[1];
    return rule;
  }

  RelationId members() {
    return define(copy_columns(program_, classes_, std::vector<ColumnId>{1, 0}));
  }

  // Each pair links to its end of lower rank, which gets a link to itself.
  Stage start() {
    const RelationId pairs = layout_.inlet(source_, Delivery::any);
    Rule turned = copy_rule(program_, pairs);
    const Exprs ends = turned.head;
    const Expr first_leads = binary_expr(ExprKind::less, rank_of(ends[0]), rank_of(ends[1]));
    for (const std::size_t end : {0, 1}) {
      turned.head[end] =
          lazy_expr(ExprKind::case_, {first_leads, ends[1 - end], ends[end]}, ends[end].type);
    }
    turned.head.push_back(binary_expr(ExprKind::same, ends[0], ends[1]));  // Only a note.

    Rule naming = turned;
    naming.conditions.push_back(unary_expr(ExprKind::not_, naming.head.back()));
    naming.head = {naming.head[1]};
    Rule own = copy_rule(program_, define(std::move(naming), {Keeps::set}));
    own.head.push_back(own.head[0]);
    for (std::size_t i = 2; i < ends.size(); ++i) {
      own.head.push_back(constant_expr(null_word, ends[i].type));
    }
    return {.outlets = {send(copy_rule(program_, define(std::move(turned))), links_),
                        send(flagged(std::move(own), false), links_)}};
  }

  Stage deal() {
    const Rule copy = copy_rule(program_, flagged_);
    return {.outlets = {layout_.routed(copy, bucket_expr({copy.head[0], copy.head[1]}), links_)}};
  }

  Stage link() {
    const RelationId leaders = define(flagged(leaders_among(members(), class_totals()), false));
    return {.outlets = {send(led_by(members(), leaders), links_)}};
  }

  Stage collapse() {
    Rule naming = copy_rule(program_, held_);
    naming.conditions.push_back(unary_expr(ExprKind::not_, naming.head.back()));
    naming.head = {naming.head[1]};
    const RelationId names = define(std::move(naming), {Keeps::set});
    const RelationId named = classified(names);
    const RelationId totals = class_totals();

    Rule leading = leaders_among(named, totals);
    const RelationId counts = per_class(named, {{&builtin("count", {}), {}, TypeId::int8}});
    const Expr count = add_match(leading, program_, counts, {leading.head[0]})[1];
    leading.head.push_back(binary_expr(ExprKind::equal, count, bigint_expr(1)));  // Only a note.
    const RelationId leaders = define(std::move(leading));

    // From rows (class, node), each node's pointer. A class with no leader is one node, which also
    // names the class.
    const auto pointers_of = [&](RelationId nodes) {
      Rule led = led_by(nodes, leaders);
      led.head.back() = boolean_expr(false);
      Rule last = copy_rule(program_, nodes);
      add_match(last, program_, leaders, {last.head[0]}, AtomMode::absent);
      last = with_totals(std::move(last), totals);
      std::swap(last.head[0], last.head[1]);
      const RelationId both = define(std::move(led));
      add_rule(program_, both, flagged(std::move(last), true));
      return both;
    };
    Rule unnamed = copy_rule(program_, members());
    add_match(unnamed, program_, names, {unnamed.head[1]}, AtomMode::absent);
    const Rule leaving = copy_rule(program_, pointers_of(define(std::move(unnamed))));
    Stage stage{.outlets = {send(led_by(named, leaders), links_), send(leaving, pointers_)}};

    // An older pointer takes the place of its leader's.
    Rule older = pointers(false);
    older.head = {add_match(older, program_, classes_, {older.head[1]})[1], older.head[0]};
    stage.outlets.push_back(
        send(copy_rule(program_, pointers_of(define(std::move(older)))), pointers_));
    stage.outlets.push_back(send(pointers(true), pointers_));
    stage.streamed = pointers_;
    return stage;
  }

  Stage expand() {
    Rule followed = pointers(false);
    const Expr node = followed.head[0];
    followed.head = add_match(followed, program_, held_, {followed.head[1]});
    followed.head[0] = node;
    return {.outlets = {send(copy_rule(program_, held_), links_), send(std::move(followed), links_),
                        send(pointers(true), links_)},
            .streamed = pointers_};
  }

  // A rule that copies the task's pointers that are final, or else the others.
  Rule pointers(bool are_final) {
    Rule rule = copy_rule(program_, layout_.inlet(pointers_, Delivery::shuffled));
    rule.conditions.push_back(
        binary_expr(ExprKind::equal, rule.head.back(), boolean_expr(are_final)));
    return rule;
  }

  Layout& layout_;
  Program& program_;
  const std::vector<const Function*>& totals_;
  std::string name_;
  ChannelId source_;
  RelationId flagged_;  // The pairs, as links.
  ChannelId links_;
  ChannelId pointers_;
  RelationId held_;  // The links that a task holds.
  RelationId classes_;
};

}  // namespace

RelationId contract(Layout& layout, RelationId pairs, const std::vector<const Function*>& totals) {
  return Contraction(layout, pairs, totals).add_loop();
}

}  // namespace kleene::engine::inline datalog::cluster
