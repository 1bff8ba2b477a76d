#include "datalog/rewrite/cluster/contraction.h"

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

Expr differ(const Expr& left, const Expr& right) {
  return unary_expr(ExprKind::not_, binary_expr(ExprKind::same, left, right));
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
    for (Stage stage : {route(), link(), collapse(), expand()}) {
      stage.name = name_;
      loop.stages.push_back(layout_.add_stage(std::move(stage)));
    }
    layout_.plan.channels[links_].loop = layout_.plan.loops.size();
    layout_.plan.loops.push_back(std::move(loop));
    const RelationId members = layout_.inlet(links_, Delivery::any);
    return layout_.placed(define(copy_columns(program_, members, all_columns(2 + totals_.size()))),
                          {});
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

  // (class, totals...)
  RelationId class_totals() {
    Rule rule = copy_rule(program_, held_);
    rule.head[0] = add_match(rule, program_, classes_, {rule.head[0]})[1];
    Aggregate aggregate{define(std::move(rule)), {0}};
    Relation relation{name_, {program_[held_].columns[0]}};
    for (ColumnId column = 2; column < 2 + totals_.size(); ++column) {
      const Field& field = relation.columns.emplace_back(program_[held_].columns[column]);
      aggregate.calls.push_back({totals_[column - 2], {column}, field.type});
    }
    relation.definition = std::move(aggregate);
    return program_.add(std::move(relation));
  }

  // (class, leader, totals...), for each class that has a node in the first column of `candidates`.
  RelationId leaders_among(RelationId candidates, RelationId totals) {
    Rule ranked;
    const Exprs member = add_read(ranked, program_, classes_);
    if (candidates != classes_) add_match(ranked, program_, candidates, {member[0]});
    ranked.head = {
        member[1], member[0],
        bucket_expr({member[0], bigint_expr(3)}, bigint_expr(0), bigint_expr(Word{1} << 62))};
    const Derived least{Keeps::best, {.column = 2, .payload = {1}, .ties = {{1}}}};
    return define(with_totals(
        copy_columns(program_, define(std::move(ranked), least), all_columns(2)), totals));
  }

  // Adds the totals of the class in the first column of the head.
  Rule with_totals(Rule rule, RelationId totals) {
    if (totals_.empty()) return rule;
    const Exprs read = add_match(rule, program_, totals, {rule.head[0]});
    rule.head.insert(rule.head.end(), read.begin() + 1, read.end());
    return rule;
  }

  // A rule with the head (member, leader, totals...). Returns it, and the member's class.
  std::pair<Rule, Expr> led_by(RelationId leaders) {
    Rule rule;
    const Exprs member = add_read(rule, program_, classes_);
    rule.head = add_match(rule, program_, leaders, {member[1]});
    rule.head[0] = member[0];
    return {std::move(rule), member[1]};
  }

  Stage route() {
    const Rule copy = copy_rule(program_, flagged_);
    return {.outlets = {layout_.routed(copy, bucket_expr({copy.head[0], copy.head[1]}), links_)}};
  }

  Stage link() {
    const RelationId leaders = leaders_among(classes_, class_totals());
    return {.outlets = {send(flagged(led_by(leaders).first, false), links_)}};
  }

  Stage collapse() {
    Rule naming = copy_rule(program_, held_);
    naming.conditions.push_back(unary_expr(ExprKind::not_, naming.head.back()));
    naming.head = {naming.head[1]};
    const RelationId named = define(std::move(naming), {Keeps::set});
    const RelationId totals = class_totals();
    const RelationId leaders = leaders_among(named, totals);

    auto [joining, joining_class] = led_by(leaders);
    add_match(joining, program_, named, {joining.head[0]});
    Rule staying = joining;
    joining.conditions.push_back(differ(joining.head[0], joining.head[1]));
    joining.head = {joining_class};
    const RelationId busy = define(std::move(joining), {Keeps::set});
    // Whether it is a note.
    const Expr found =
        add_match(staying, program_, define(flagged(copy_rule(program_, busy), true)),
                  {joining_class}, AtomMode::optional)[1];
    staying.head.push_back(unary_expr(ExprKind::is_null, found));

    // Where each node's own pointers go: (node, leader, totals..., is final).
    const RelationId moves = define(flagged(led_by(leaders).first, false));
    // A class with no leader is one node, which also names the class.
    Rule last = copy_rule(program_, classes_);
    add_match(last, program_, leaders, {last.head[1]}, AtomMode::absent);
    add_rule(program_, moves, flagged(with_totals(std::move(last), totals), true));

    Rule leaving = copy_rule(program_, moves);
    add_match(leaving, program_, named, {leaving.head[0]}, AtomMode::absent);
    Stage stage{.outlets = {send(std::move(staying), links_), send(std::move(leaving), pointers_)}};
    follow_pointers(stage, moves, pointers_);
    return stage;
  }

  Stage expand() {
    Stage stage{.outlets = {send(copy_rule(program_, held_), links_)}};
    follow_pointers(stage, held_, links_);
    return stage;
  }

  // Each pointer that is not final takes all but its node from its leader's row in `targets`.
  void follow_pointers(Stage& stage, RelationId targets, ChannelId channel) {
    Rule moved = copy_rule(program_, layout_.inlet(pointers_, Delivery::shuffled));
    const Exprs pointer = moved.head;
    Rule unmoved = moved;
    unmoved.conditions.push_back(pointer.back());
    moved.conditions.push_back(unary_expr(ExprKind::not_, pointer.back()));
    moved.head = add_match(moved, program_, targets, {pointer[1]});
    moved.head[0] = pointer[0];
    stage.outlets.push_back(send(std::move(moved), channel));
    stage.outlets.push_back(send(std::move(unmoved), channel));
    stage.streamed = pointers_;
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
