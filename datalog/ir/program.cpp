#include "datalog/ir/program.h"

#include <algorithm>
#include <cassert>
#include <numeric>

namespace kleene::engine::inline datalog {

RelationId Program::add(Relation relation) {
  relations.push_back(std::move(relation));
  return static_cast<RelationId>(relations.size() - 1);
}

void Program::add(Rule rule) {
  assert(rule.relation < relations.size());
  std::get<Derived>(relations[rule.relation].definition).rules.push_back(std::move(rule));
}

std::optional<RelationId> operator_input(const Relation& relation) {
  if (const auto* aggregate = relation.as<Aggregate>()) return aggregate->input;
  if (const auto* window = relation.as<Window>()) return window->input;
  if (const auto* sort = relation.as<Sort>()) return sort->input;
  return std::nullopt;
}

void for_each_read(const Relation& relation, FunctionRef<void(RelationId)> visit) {
  if (const auto input = operator_input(relation)) visit(*input);
  if (const auto* apply = relation.as<BatchedApply>()) {
    visit(apply->input);
    visit(apply->answer);
  }
  if (const auto* derived = relation.as<Derived>()) {
    for (const Rule& rule : derived->rules) {
      for (const Atom& atom : rule.atoms) visit(atom.relation);
    }
  }
}

void change_reads(Relation& relation, FunctionRef<void(RelationId&)> visit) {
  if (auto* derived = relation.as<Derived>()) {
    for (Rule& rule : derived->rules) {
      for (Atom& atom : rule.atoms) visit(atom.relation);
    }
  }
  visit_operator(relation, [&](auto& defined) { visit(defined.input); });
}

std::vector<bool> needed_by(const Program& program, std::span<const Output> roots) {
  std::vector<bool> needed(program.relations.size());
  std::vector<RelationId> pending;
  const auto need = [&](RelationId id) {
    if (!needed[id]) pending.push_back(id);
    needed[id] = true;
  };
  for (const Output& root : roots) need(root.relation);
  while (!pending.empty()) {
    const Relation& relation = program[pending.back()];
    pending.pop_back();
    for_each_read(relation, need);
    if (const auto* last_round = relation.as<LastRound>()) need(last_round->of);
  }
  return needed;
}

void drop_unread(Program& program, FunctionRef<void(const Relation&)> dropped) {
  const std::vector<bool> needed = needed_by(program, program.outputs);
  std::vector<RelationId> ids(needed.size());
  RelationId kept = 0;
  for (RelationId id = 0; id < needed.size(); ++id) {
    if (!needed[id]) {
      dropped(program[id]);
      continue;
    }
    if (kept != id) program[kept] = std::move(program[id]);
    ids[id] = kept++;
  }
  if (kept == needed.size()) return;
  program.relations.resize(kept);
  for (Relation& relation : program.relations) {
    change_reads(relation, [&](RelationId& read) { read = ids[read]; });
    if (auto* last_round = relation.as<LastRound>()) last_round->of = ids[last_round->of];
    if (auto* derived = relation.as<Derived>()) {
      for (Rule& rule : derived->rules) rule.relation = ids[rule.relation];
    }
  }
  for (Output& output : program.outputs) output.relation = ids[output.relation];
}

void mark_constants(const Program& program, MarkValue mark) {
  const auto mark_expr = [&](const Expr& root) {
    for_each_expr(root, [&](const Expr& expr) {
      if (expr.is_constant()) mark(expr.type, expr.value);
      if (!expr.keys) return;
      for (const Word key : *expr.keys) mark(expr.operands[0].type, key);
    });
  };
  for (const Relation& relation : program.relations) {
    if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) for_each_root(rule, mark_expr);
    } else if (const auto* facts = relation.as<Facts>()) {
      const std::size_t width = relation.columns.size();
      for (std::size_t i = 0; i < facts->rows * width; ++i) {
        mark(relation.columns[i % width].type, (*facts->words)[i]);
      }
    } else if (const auto* sort = relation.as<Sort>()) {
      if (sort->offset) mark_expr(*sort->offset);
      if (sort->limit) mark_expr(*sort->limit);
    }
  }
}

std::vector<Type> types_of(const Relation& relation) {
  std::vector<Type> types;
  types.reserve(relation.columns.size());
  for (const Field& column : relation.columns) types.push_back(column.type);
  return types;
}

std::vector<ColumnId> all_columns(std::size_t width) {
  std::vector<ColumnId> columns(width);
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

bool only_grows(const Derived& derived) {
  return derived.keeps != Keeps::best && derived.keeps != Keeps::classes &&
         std::ranges::none_of(derived.rules, &Rule::removes);
}

bool is_given(const Relation& relation) {
  return relation.as<Stored>() != nullptr || relation.as<Facts>() != nullptr;
}

}  // namespace kleene::engine::inline datalog
