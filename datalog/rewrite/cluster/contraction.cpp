#include "datalog/rewrite/cluster/contraction.h"

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

Expr differ(const Expr& left, const Expr& right) {
  return unary_expr(ExprKind::not_, binary_expr(ExprKind::same, left, right));
}

class Contraction {
 public:
  Contraction(Layout& layout, RelationId pairs)
      : layout_(layout),
        program_(layout.program),
        name_(program_[pairs].name),
        source_(layout.channel_of(pairs)),
        links_(layout.add_channel(pairs)),
        pointers_(layout.add_channel(pairs)),
        held_(layout.inlet(links_, Delivery::shuffled)),
        classes_(define(copy_rule(program_, held_), {Keeps::classes})) {}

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
    return layout_.inlet(links_, Delivery::any);
  }

 private:
  RelationId define(Rule rule, Derived keeps = {}) {
    return add_defined(program_, name_, std::move(rule), std::move(keeps));
  }

  Outlet send(Rule rule, ColumnId by, ChannelId channel) {
    Expr bucket = bucket_expr({rule.head[by]});
    return layout_.routed(std::move(rule), std::move(bucket), channel);
  }

  // (class, rank, leader), where the leader is in the first column of `candidates`.
  RelationId leaders_among(RelationId candidates) {
    Rule rule;
    const Exprs member = add_read(rule, program_, classes_);
    if (candidates != classes_) add_match(rule, program_, candidates, {member[0]});
    const Expr rank =
        bucket_expr({member[0], bigint_expr(3)}, bigint_expr(0), bigint_expr(Word{1} << 62));
    rule.head = {member[1], rank, member[0]};
    return define(std::move(rule), {Keeps::best, {.column = 1, .payload = {2}, .ties = {{2}}}});
  }

  // A rule with the head (member, leader). Returns it, and the member's class.
  std::pair<Rule, Expr> led_by(RelationId leaders) {
    Rule rule;
    const Exprs member = add_read(rule, program_, classes_);
    rule.head = {member[0], add_match(rule, program_, leaders, {member[1]})[2]};
    return {std::move(rule), member[1]};
  }

  Stage route() {
    const Rule copy = copy_rule(program_, layout_.inlet(source_, Delivery::any));
    return {.outlets = {layout_.routed(copy, bucket_expr(copy.head), links_)}};
  }

  Stage link() { return {.outlets = {send(led_by(leaders_among(classes_)).first, 0, links_)}}; }

  Stage collapse() {
    const std::vector<ColumnId> second{1};
    const RelationId named = define(copy_columns(program_, held_, second), {Keeps::set});
    const RelationId leaders = leaders_among(named);

    // A class with just one node that others name has nothing to tell them.
    auto [joining, joining_class] = led_by(leaders);
    add_match(joining, program_, named, {joining.head[0]});
    joining.conditions.push_back(differ(joining.head[0], joining.head[1]));
    joining.head = {joining_class};
    const RelationId busy = define(std::move(joining), {Keeps::set});

    auto [staying, staying_class] = led_by(leaders);
    add_match(staying, program_, named, {staying.head[0]});
    add_match(staying, program_, busy, {staying_class});

    Rule leaving = led_by(leaders).first;
    add_match(leaving, program_, named, {leaving.head[0]}, AtomMode::absent);

    // A leader in its own bucket, which may be its class's last node. It points to itself.
    Rule last;
    const Exprs leader = add_read(last, program_, leaders);
    last.head = {leader[2], leader[2]};
    add_match(last, program_, busy, {leader[0]}, AtomMode::absent);
    add_match(last, program_, held_, last.head, AtomMode::exists);

    return {.outlets = {send(std::move(staying), 0, links_), send(std::move(leaving), 1, pointers_),
                        send(std::move(last), 1, pointers_)}};
  }

  // A node with no link on the level above was its class's last, and leads it.
  Stage expand() {
    Rule rule;
    const Exprs pointer = add_read(rule, program_, layout_.inlet(pointers_, Delivery::shuffled));
    Rule last = rule;
    const Exprs link = add_match(rule, program_, held_, {pointer[1]}, AtomMode::optional);
    rule.conditions.push_back(differ(pointer[0], pointer[1]));
    // NULL may be a node too.
    const Expr is_unlinked = differ(link[0], pointer[1]);
    rule.head = {pointer[0],
                 lazy_expr(ExprKind::case_, {is_unlinked, pointer[1], link[1]}, link[1].type)};

    last.conditions.push_back(binary_expr(ExprKind::same, pointer[0], pointer[1]));
    add_match(last, program_, held_, {pointer[1]}, AtomMode::absent);
    last.head = pointer;
    return {.outlets = {send(copy_rule(program_, held_), 0, links_),
                        send(std::move(rule), 0, links_), send(std::move(last), 0, links_)},
            .streamed = pointers_};
  }

  Layout& layout_;
  Program& program_;
  std::string name_;
  ChannelId source_;
  ChannelId links_;
  ChannelId pointers_;
  RelationId held_;  // The links that a task holds.
  RelationId classes_;
};

}  // namespace

RelationId contract(Layout& layout, RelationId pairs) {
  return Contraction(layout, pairs).add_loop();
}

}  // namespace kleene::engine::inline datalog::cluster
