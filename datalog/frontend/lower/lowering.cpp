#include "datalog/frontend/lower/lowering.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/frontend/lower/body.h"
#include "datalog/frontend/lower/subsumption.h"
#include "datalog/frontend/syntax/walk.h"
#include "datalog/ir/expression_evaluation.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

Rule copying_rule(const Program& program, RelationId to, RelationId from) {
  Rule rule{to};
  rule.head = add_atom(rule, program, from);
  return rule;
}

// pairs(x, y) :- classes(x, leader), classes(y, leader).
RelationId add_pairs(Target& target, const DeclaredRelation& declared, RelationId classes) {
  Rule rule{target.add_derived(declared.name() + "_pairs", declared.columns(), Keeps::bag)};
  const std::vector<Expr> first = add_atom(rule, target.program, classes);
  const std::vector<Expr> second = add_atom(rule, target.program, classes);
  rule.conditions.push_back(binary_expr(ExprKind::same, first[1], second[1]));
  rule.head = {first[0], second[0]};
  target.program.add(rule);
  return rule.relation;
}

LoweredRelation lower_declaration(const DeclaredRelation& declared, Target& target) {
  Program& program = target.program;
  Derived derived{.keeps = declared.choice_keys.empty() ? Keeps::set : Keeps::choice,
                  .choice_keys = declared.choice_keys,
                  .size_limit = declared.size_limit};
  if (declared.declaration.equivalence) derived.keeps = Keeps::classes;
  const RelationId id = program.add(Relation{declared.name(), declared.columns(), derived});
  const RelationId rows = declared.declaration.equivalence ? add_pairs(target, declared, id) : id;
  if (declared.inputs.empty()) return {id, rows, rows};
  const RelationId loaded =
      program.add(Relation{declared.name(), declared.columns(), Stored{declared.name()}});
  program.add(copying_rule(program, id, loaded));
  return {id, rows, declared.is_plain() && !declared.has_clauses ? loaded : rows};
}

bool is_constant_fact(const Rule& rule) {
  return rule.atoms.empty() && rule.generators.empty() && rule.conditions.empty() &&
         std::ranges::all_of(rule.head, [](const Expr& expr) {
           return failure_of(expr) != Failure::domain &&
                  volatility_of(expr) == Volatility::immutable;
         });
}

class ClauseLowering {
 public:
  ClauseLowering(const DeclaredRelation& declared, const Sources& sources, Context& context,
                 Target& target)
      : declared_(declared),
        id_(target.relations[declared.id].derived),
        sources_(sources),
        context_(context),
        target_(target) {}

  void run(std::vector<const Clause*> clauses) {
    keep_extreme(clauses);
    std::vector<Rule> rules;
    std::vector<Word> words;
    std::size_t facts = 0;
    for (const Clause* clause : clauses) {
      Rule rule = lower(*clause);
      if (!is_constant_fact(rule)) {
        rules.push_back(std::move(rule));
        continue;
      }
      for (const Expr& expr : rule.head) words.push_back(evaluate_constant(expr, context_));
      ++facts;
    }
    Program& program = target_.program;
    if (facts > 0) {
      const Facts rows{facts, std::make_shared<const std::vector<Word>>(std::move(words))};
      const RelationId written =
          program.add(Relation{declared_.name() + "_facts", declared_.columns(), rows});
      program.add(copying_rule(program, id_, written));
    }
    for (Rule& rule : rules) program.add(std::move(rule));
  }

 private:
  // If the only subsumption keeps a least or greatest value, the relation does that by itself.
  void keep_extreme(std::vector<const Clause*>& clauses) {
    Derived& derived = *target_.program[id_].as<Derived>();
    if (derived.keeps != Keeps::set || std::ranges::count_if(clauses, &Clause::subsumes) != 1) {
      return;
    }
    const auto subsumption = std::ranges::find_if(clauses, &Clause::subsumes);
    if (const std::optional<Best> best = kept_extreme(**subsumption)) {
      derived.keeps = Keeps::best;
      derived.best = *best;
      clauses.erase(subsumption);
    }
  }

  Rule lower(const Clause& clause) {
    bool numbers_rows = false;
    for_each_term(clause, Reach::scope,
                  [&](const Term& term) { numbers_rows |= term.calls("autoinc"); });
    const Position position = clause.head.position;
    BodyLowering body(target_, declared_,
                      fmt::format("{}:{}", sources_.name(position.file), sources_.line(position)),
                      numbers_rows);
    body.lower(clause.body);
    if (clause.subsumes) {
      make_removing(body.rule());
    } else {
      body.rule().head = body.values(clause.head.terms);
    }
    body.rule().relation = id_;
    return std::move(body.rule());
  }

  const DeclaredRelation& declared_;
  RelationId id_;
  const Sources& sources_;
  Context& context_;
  Target& target_;
};

RelationId add_aggregate(Program& program, RelationId input, std::vector<ColumnId> keys,
                         AggregateCall call) {
  std::vector<Field> columns;
  columns.reserve(keys.size() + 1);
  for (const ColumnId key : keys) columns.push_back(program[input].columns[key]);
  columns.push_back({"size", TypeId::int8});
  return program.add(Relation{program[input].name + "_size", std::move(columns),
                              Aggregate{input, std::move(keys), {std::move(call)}}});
}

}  // namespace

void lower_clauses(const std::vector<Clause>& clauses, const Sources& sources, Context& context,
                   Target& target) {
  const std::vector<DeclaredRelation>& relations = target.schema.relations();
  std::vector<std::vector<const Clause*>> clauses_of(relations.size());
  for (const Clause& clause : clauses) {
    clauses_of[target.schema.find(clause.head.name)->id].push_back(&clause);
    // So that `ord` follows the order of appearance.
    for_each_term(clause, Reach::everything, [&](const Term& term) {
      if (term.kind == TermKind::string) target.heap.intern(term.text);
    });
  }
  for (const DeclaredRelation& declared : relations) {
    target.relations.push_back(lower_declaration(declared, target));
  }
  for (const DeclaredRelation& declared : relations) {
    context.check_interrupt();
    ClauseLowering(declared, sources, context, target).run(std::move(clauses_of[declared.id]));
  }
}

RelationId add_sorted(Program& program, RelationId rows) {
  Sort sort{rows};
  for (ColumnId i = 0; i < program[rows].columns.size(); ++i) sort.order.push_back({i});
  if (sort.order.empty()) return rows;
  return program.add(Relation{program[rows].name + "_sorted", program[rows].columns, sort});
}

RelationId add_size(Program& program, const LoweredRelation& relation) {
  const AggregateCall count{&builtin("count", {}), {}, TypeId::int8};
  if (relation.rows == relation.derived) return add_aggregate(program, relation.rows, {}, count);

  // A class of n members stands for n * n rows.
  const RelationId classes = add_aggregate(program, relation.derived, {1}, count);
  Rule rule{program.add(
      Relation{program[classes].name + "_squared", {{"pairs", TypeId::int8}}, Derived{}})};
  const Expr members = add_atom(rule, program, classes)[1];
  rule.head = {call_expr(builtin("datalog.*", {TypeId::int8, TypeId::int8}), {members, members},
                         TypeId::int8)};
  program.add(rule);
  return add_aggregate(program, rule.relation, {},
                       {&builtin("datalog.sum", {TypeId::int8}), {0}, TypeId::int8});
}

}  // namespace kleene::engine::inline datalog::frontend
