#include "tests/eval/properties/random_program.h"

#include <algorithm>
#include <numeric>

#include "datalog/ir/printer.h"
#include "tests/eval/properties/random_rule.h"

namespace kleene::engine {
namespace {

Tuple random_nodes(test::Chance& chance) {
  const Word first = chance.pick<Word>({0, 0, 0, -4, 1000, Word{1} << 31});
  const Word stride =
      chance.pick<Word>({1, 1, 1, 77'777, (Word{1} << 32) + 1, Word{1} << 32, Word{1} << 56});
  Tuple nodes(chance.between(2, chance.percent(80) ? 7 : 24));
  for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] = first + stride * static_cast<Word>(i);
  if (chance.percent(40)) nodes.push_back(null_word);
  return nodes;
}

class ProgramMaker {
 public:
  ProgramMaker(test::Chance& chance, RandomCase& made)
      : chance_(chance), made_(made), program_(made.program) {}

  void make() {
    for (const std::size_t width : {2, 3, 1}) add_table(width);
    if (chance_.percent(20)) add_facts();
    for (std::size_t steps = chance_.between(1, 3); steps > 0; --steps) {
      readable_.push_back(chance_.percent(60) ? some_recursion() : some_plain_relation());
      if (chance_.percent(35)) readable_.push_back(add_operator(readable_.back()));
      if (chance_.percent(50)) readable_.push_back(add_reader(readable_.back()));
    }
    program_.outputs.push_back({readable_.back(), chance_.percent(50)});
    if (chance_.percent(15)) program_.outputs.push_back({add_reader(some_relation())});
  }

 private:
  std::size_t width_of(RelationId id) const { return program_[id].columns.size(); }
  RelationId some_table() { return static_cast<RelationId>(chance_.below(2)); }
  RelationId some_relation() {
    return chance_.percent(40) ? readable_.back() : chance_.pick(readable_);
  }
  RelationId some_edges() { return chance_.percent(80) ? some_table() : some_relation(); }
  Keeps bag_or_set() { return chance_.pick({Keeps::bag, Keeps::set}); }
  RandomRule start_rule(RelationId head) { return {chance_, program_, made_.nodes, head}; }

  RelationId declare(std::size_t width, decltype(Relation::definition) definition) {
    Relation relation{"r" + std::to_string(program_.relations.size()), {}, std::move(definition)};
    for (std::size_t c = 0; c < width; ++c) {
      relation.columns.push_back({"c" + std::to_string(c), TypeId::int8});
    }
    return program_.add(std::move(relation));
  }

  void add_table(std::size_t width) {
    const std::string name = "r" + std::to_string(program_.relations.size());
    readable_.push_back(declare(width, Stored{name}));
    Tuples& rows = made_.tables[name];
    rows.resize(chance_.between(1, made_.nodes.size() * std::min<std::size_t>(width, 2)));
    for (Tuple& row : rows) row = random_row(chance_, made_.nodes, width);
  }

  void add_facts() {
    const std::size_t rows = chance_.below(4);
    const auto words = std::make_shared<const Tuple>(random_row(chance_, made_.nodes, rows * 2));
    readable_.push_back(declare(2, Facts{rows, words}));
  }

  static std::vector<Expr> some_head(RandomRule& rule, std::size_t width) {
    std::vector<Expr> head(width);
    for (Expr& value : head) value = rule.some_value();
    return head;
  }

  void add_plain_rule(RelationId id, RelationId first, std::size_t join_percent) {
    RandomRule rule = start_rule(id);
    std::vector<Expr> head = rule.join(first);
    for (int more = 0; more < 3 && chance_.percent(join_percent); ++more) {
      rule.join(some_relation());
    }
    rule.decorate(readable_);
    if (head.size() != width_of(id) || chance_.percent(40)) head = some_head(rule, width_of(id));
    program_.add(std::move(rule).finish(std::move(head)));
  }

  RelationId add_reader(RelationId read) {
    const RelationId id = declare(chance_.between(1, width_of(read)), Derived{bag_or_set()});
    RandomRule rule = start_rule(id);
    std::vector<Expr> head = rule.join(read);
    if (chance_.percent(40)) {
      rule.require(binary_expr(ExprKind::equal, rule.some_variable(), bigint(made_.nodes[0])));
    } else if (chance_.percent(40)) {
      rule.join(2);
    }
    rule.decorate(readable_);
    if (head.size() != width_of(id)) head = some_head(rule, width_of(id));
    program_.add(std::move(rule).finish(std::move(head)));
    return id;
  }

  RelationId some_plain_relation() {
    if (chance_.percent(10)) return add_classes();
    if (chance_.percent(8)) return add_choice();
    const RelationId id = declare(chance_.between(1, 5), Derived{bag_or_set()});
    do {
      add_plain_rule(id, some_relation(), 45);
    } while (chance_.percent(30));
    if (width_of(id) == 2 && chance_.percent(25)) add_subsumption(id);
    return id;
  }

  // A rule from the variables with these numbers.
  void add_exact_rule(RelationId id, const std::vector<VariableId>& head, std::vector<Atom> atoms) {
    Rule rule{.relation = id, .atoms = std::move(atoms)};
    for (const char* name : {"x", "y", "z"}) rule.add_variable(name, TypeId::int8);
    for (const VariableId variable : head) rule.head.push_back(rule.variable(variable));
    program_.add(std::move(rule));
  }

  Rule& last_rule(RelationId id) { return program_[id].as<Derived>()->rules.back(); }

  void add_subsumption(RelationId id) {
    program_[id].as<Derived>()->keeps = Keeps::set;
    add_exact_rule(id, {0, 1}, {{id, {0, 1}}, {id, {0, 2}}});
    Rule& rule = last_rule(id);
    rule.conditions.push_back(binary_expr(ExprKind::less, rule.variable(2), rule.variable(1)));
    rule.removes = true;
  }

  // Leaders are arbitrary, so only the pairs are read.
  RelationId add_classes() {
    const RelationId classes = declare(2, Derived{Keeps::classes});
    add_exact_rule(classes, {0, 1}, {{0, {0, 1}}});
    Rule& rule = last_rule(classes);
    rule.conditions = {binary_expr(ExprKind::less_equal, rule.head[0], rule.head[1])};
    const RelationId pairs = declare(2, Derived{Keeps::set});
    add_exact_rule(pairs, {0, 1}, {{classes, {0, 2}}, {classes, {1, 2}}});
    return pairs;
  }

  // The chosen rows are arbitrary, so only their keys are read.
  RelationId add_choice() {
    const RelationId chosen = declare(2, Derived{.keeps = Keeps::choice, .choice_keys = {{0}}});
    add_plain_rule(chosen, some_relation(), 30);
    const RelationId keys = declare(1, Derived{Keeps::bag});
    add_exact_rule(keys, {0}, {{chosen, {0, wildcard}}});
    return keys;
  }

  AggregateCall some_aggregate(RelationId input) {
    const std::string name = chance_.pick({"min", "min", "max", "count"});
    AggregateCall call{.result = TypeId::int8};
    const bool counts_rows = name == "count" && chance_.percent(50);
    if (!counts_rows) {
      const std::size_t column =
          chance_.percent(60) ? width_of(input) - 1 : chance_.below(width_of(input));
      call.arguments = {static_cast<ColumnId>(column)};
      call.distinct = name == "count" && chance_.percent(50);
    }
    for (const Function* function : find_functions(name)) {
      if (function->parameters.size() == call.arguments.size()) call.function = function;
    }
    return call;
  }

  // An order on every column leaves only equal rows tied.
  std::vector<SortKey> some_order(RelationId input, bool total) {
    std::vector<SortKey> order;
    for (auto c = static_cast<ColumnId>(width_of(input)); c-- > 0 && (total || order.empty());) {
      order.push_back({c, chance_.percent(30), chance_.percent(30)});
    }
    return order;
  }

  RelationId add_operator(RelationId input, bool needs_key = false) {
    std::vector<ColumnId> keys(
        chance_.between(needs_key ? 1 : 0, std::min<std::size_t>(width_of(input), 2)));
    std::iota(keys.begin(), keys.end(), 0);
    if (chance_.percent(60)) {
      Aggregate aggregate{input, keys, {some_aggregate(input)}};
      if (chance_.percent(25)) aggregate.calls.push_back(some_aggregate(input));
      return declare(keys.size() + aggregate.calls.size(), aggregate);
    }
    if (chance_.percent(35)) {
      WindowCall call{WindowKind::rank, {.result = TypeId::int8}};
      if (chance_.percent(50)) call = {WindowKind::aggregate, some_aggregate(input)};
      call.call.distinct = false;
      return declare(width_of(input) + 1, Window{input, keys, some_order(input, false), {call}});
    }
    Sort sort{.input = input, .partition = keys, .with_ties = chance_.percent(20)};
    sort.order = some_order(input, !sort.with_ties);
    if (sort.with_ties || chance_.percent(80)) {
      sort.limit = bigint(chance_.pick<Word>({1, 1, 2, 5}));
    }
    if (!sort.with_ties && chance_.percent(15)) sort.offset = bigint(1);
    return declare(width_of(input), sort);
  }

  RelationId some_recursion() {
    if (chance_.percent(35)) return add_measured_recursion();
    const RelationId id =
        declare(chance_.pick<std::size_t>({1, 2, 2, 2, 3, 4}), Derived{Keeps::set});
    add_plain_rule(id, some_edges(), 10);
    if (chance_.percent(25)) {
      RelationId round = declare(width_of(id), LastRound{id});
      while (chance_.percent(45)) {
        round = chance_.percent(50) ? add_operator(round, true) : add_reader(round);
      }
      add_step(id, {round});
      return id;
    }
    std::vector<RelationId> members{id};
    if (chance_.percent(25)) {
      members.push_back(declare(chance_.between(1, 3), Derived{Keeps::set}));
      add_step(members[1], {id});
    }
    if (width_of(id) == 2 && chance_.percent(15)) {
      add_exact_rule(id, {0, 2}, {{id, {0, 1}}, {id, {1, 2}}});
      if (chance_.percent(60)) return id;
    }
    do {
      std::vector<RelationId> read{members.back()};
      if (chance_.percent(20)) read.push_back(chance_.pick(members));
      add_step(id, read);
    } while (chance_.percent(20));
    return id;
  }

  // Often a step that replaces one column of a row, along an edge.
  void add_step(RelationId id, const std::vector<RelationId>& recursive) {
    RandomRule rule = start_rule(id);
    std::vector<Expr> head = rule.join(recursive[0]);
    if (recursive.size() > 1) rule.join(recursive[1]);
    const std::vector<Expr> edge = chance_.percent(90) ? rule.join(some_edges()) : head;
    if (chance_.percent(20)) rule.join(some_edges());
    rule.decorate(readable_);
    head.resize(width_of(id), head[0]);
    for (Expr& value : head) {
      if (std::ranges::count(edge, value) > 0 || chance_.percent(30)) {
        value = chance_.percent(70) ? chance_.pick(edge) : rule.some_value();
      }
    }
    program_.add(std::move(rule).finish(std::move(head)));
  }

  // Its last column is a measure. A bag's counts rounds; a keyed relation's is monotone.
  RelationId add_measured_recursion() {
    const Keeps keeps = chance_.pick({Keeps::bag, Keeps::set, Keeps::best});
    const auto last = static_cast<ColumnId>(chance_.between(1, 2));
    const RelationId id = declare(last + 1, Derived{keeps, Best{last}});
    add_plain_rule(id, some_edges(), 10);
    Expr& initial = last_rule(id).head[last];
    initial = bigint_call("&", std::move(initial), bigint(1));

    const bool by_rounds = keeps != Keeps::best && chance_.percent(30);
    RandomRule rule = start_rule(id);
    std::vector<Expr> head = rule.join(by_rounds ? declare(last + 1, LastRound{id}) : id, last);
    const std::vector<Expr> edge = rule.join(some_edges());
    rule.decorate(readable_);
    head[chance_.below(last)] = chance_.pick(edge);
    const Expr measure = head[last];
    rule.require(binary_expr(ExprKind::less, measure, bigint(keeps == Keeps::bag ? 3 : 7)));
    if (keeps == Keeps::bag) {
      head[last] = bigint_call("+", measure, bigint(1));
    } else if (keeps == Keeps::best) {
      head[last] =
          chance_.percent(70) ? bigint_call("+", measure, rule.some_small_number()) : measure;
      program_[id].as<Derived>()->best.monotone = true;
      program_[id].as<Derived>()->best.strict = chance_.percent(70);
    } else {
      const char* name = chance_.pick({"+", "+", "+", "least", "greatest", "&"});
      head[last] = bigint_call(name, measure, rule.some_small_number());
      if (chance_.percent(20)) rule.require(binary_expr(ExprKind::greater, measure, bigint(0)));
    }
    program_.add(std::move(rule).finish(std::move(head)));
    return id;
  }

  test::Chance& chance_;
  RandomCase& made_;
  Program& program_;
  std::vector<RelationId> readable_;
};

}  // namespace

RandomCase random_case(test::Chance& chance) {
  RandomCase made{random_nodes(chance)};
  ProgramMaker(chance, made).make();
  return made;
}

Tuple random_row(test::Chance& chance, const Tuple& nodes, std::size_t width) {
  Tuple row(width);
  for (Word& value : row) value = chance.pick(nodes);
  return row;
}

std::string describe_case(const Program& program, const StoredTuples& tables) {
  Memory memory;
  const Heap heap(memory);
  std::string text;
  for (const std::string& line : Printer(program, heap).lines()) text += line + "\n";
  for (const auto& [name, rows] : tables) {
    text += name + " = " + testing::PrintToString(rows) + "\n";
  }
  return text;
}

}  // namespace kleene::engine
