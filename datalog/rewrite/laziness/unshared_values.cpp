#include "datalog/rewrite/laziness/unshared_values.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

bool differs_from_constant(const Expr& expr) {
  return expr.kind == ExprKind::not_equal && may_intern_late(expr.operands[0].type) &&
         !expr.operands[0].type.exact && std::ranges::any_of(expr.operands, &Expr::is_constant);
}

// Whether the expression's value may be that operand's own word.
bool passes_on(const Expr& expr, std::size_t operand) {
  return expr.kind == ExprKind::coalesce ||
         (expr.kind == ExprKind::case_ &&
          (operand % 2 == 1 || operand + 1 == expr.operands.size()));
}

bool reads_only_bytes(const Expr& expr, std::size_t operand) {
  const Type& type = expr.operands[operand].type;
  if (!may_intern_late(type) || type.exact) return false;
  if (expr.kind == ExprKind::call) return expr.function->reads_bytes_of(operand);
  return expr.kind == ExprKind::is_null ||
         (expr.kind >= ExprKind::less && expr.kind <= ExprKind::greater_equal) ||
         differs_from_constant(expr);
}

// Whether the column is a sum, or a `min` or a `max`, which only orders its arguments and gives one
// back.
bool is_sum_or_extreme(const Relation& relation, std::size_t column) {
  const auto* aggregate = relation.as<Aggregate>();
  if (aggregate == nullptr || column < aggregate->keys.size()) return false;
  const Role role = aggregate->calls[column - aggregate->keys.size()].role();
  return role == Role::least || role == Role::greatest || role == Role::sum;
}

// Every column that can starts out unshared, and readers that need words wear that down.
class SharingAnalysis {
 public:
  SharingAnalysis(const Program& program, bool outputs_are_printed) : program_(program) {
    for (const Relation& relation : program.relations) {
      const auto* derived = relation.as<Derived>();
      const bool can = derived != nullptr
                           ? derived->keeps == Keeps::bag && derived->summed.empty()
                           : relation.as<LastRound>() != nullptr ||
                                 relation.as<Sort>() != nullptr || relation.as<Window>() != nullptr;
      std::vector<bool>& columns = unshared_.emplace_back();
      for (const Field& column : relation.columns) {
        const bool may_pass = can || is_sum_or_extreme(relation, columns.size());
        columns.push_back(may_pass && may_intern_late(column.type) && !column.type.exact);
      }
    }
    for (const Output& output : program.outputs) {
      if (!outputs_are_printed) share_all(output.relation);
    }
    do {
      changed_ = false;
      for (RelationId id = program.relations.size(); id-- > 0;) revise(id);
    } while (changed_);
  }

  bool is_unshared(RelationId relation, ColumnId column) const {
    return unshared_[relation][column];
  }

  // By variable.
  std::vector<bool> unshared_variables(const Rule& rule) const {
    std::vector<bool> unshared(rule.variables.size());
    for (const Atom& atom : rule.atoms) {
      for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
        if (atom.arguments[c] != wildcard && unshared_[atom.relation][c])
          unshared[atom.arguments[c]] = true;
      }
    }
    return unshared;
  }

 private:
  void share(RelationId relation, ColumnId column) {
    changed_ = changed_ || unshared_[relation][column];
    unshared_[relation][column] = false;
  }
  void share_all(RelationId relation) {
    for (ColumnId c = 0; c < unshared_[relation].size(); ++c) share(relation, c);
  }
  void follow(RelationId reader, RelationId input) {
    for (ColumnId c = 0; c < unshared_[input].size(); ++c) {
      if (!unshared_[reader][c]) share(input, c);
    }
  }

  void revise(RelationId id) {
    const Relation& relation = program_[id];
    if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) revise(rule);
    } else if (const auto* last_round = relation.as<LastRound>()) {
      follow(id, last_round->of);
      follow(last_round->of, id);
    } else if (const auto* sort = relation.as<Sort>()) {
      follow(id, sort->input);
      for (const ColumnId column : sort->partition) share(sort->input, column);
      for (const std::optional<Expr>* count : {&sort->limit, &sort->offset}) {
        if (*count && has_variables(**count)) share_all(sort->input);
      }
    } else if (const auto* window = relation.as<Window>()) {
      follow(id, window->input);
      for (const ColumnId column : window->partition) share(window->input, column);
      for (WindowCall call : window->calls) {
        for_each_column(call, [&](ColumnId& column) { share(window->input, column); });
      }
    } else if (const auto* aggregate = relation.as<Aggregate>()) {
      revise(id, *aggregate);
    } else {
      for_each_read(relation, [&](RelationId read) { share_all(read); });
    }
  }

  void revise(RelationId id, const Aggregate& aggregate) {
    for (const ColumnId key : aggregate.keys) share(aggregate.input, key);
    std::size_t result = aggregate.keys.size();
    for (const AggregateCall& call : aggregate.calls) {
      const bool passes_unshared = unshared_[id][result++];
      for (std::size_t a = 0; a < call.arguments.size(); ++a) {
        const bool reads_bytes =
            passes_unshared || call.role() == Role::count || call.function->reads_bytes_of(a);
        if (call.distinct || !reads_bytes) share(aggregate.input, call.arguments[a]);
      }
    }
  }

  void revise(const Rule& rule) {
    std::vector<bool> needs_word(rule.variables.size());
    const auto visit = [&](const Expr& root, bool may_be_unshared) {
      find_needed_words(root, may_be_unshared, needs_word);
    };
    for (ColumnId c = 0; c < rule.head.size(); ++c)
      visit(rule.head[c], unshared_[rule.relation][c]);
    for_each_root(rule, [&](const Expr& root) {
      const auto is_it = [&](const Expr& column) { return &column == &root; };
      if (std::ranges::none_of(rule.head, is_it)) visit(root, false);
    });
    const std::vector<std::size_t> holders = count_positive_holders(rule);
    for (const Atom& atom : rule.atoms) {
      for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
        const VariableId variable = atom.arguments[c];
        if (variable != wildcard && (needs_word[variable] || holders[variable] > 1))
          share(atom.relation, c);
      }
    }
  }

  static void find_needed_words(const Expr& expr, bool may_be_unshared,
                                std::vector<bool>& needs_word) {
    if (expr.is_variable() && !may_be_unshared) needs_word[expr.variable()] = true;
    for (std::size_t i = 0; i < expr.operands.size(); ++i) {
      find_needed_words(expr.operands[i],
                        passes_on(expr, i) ? may_be_unshared : reads_only_bytes(expr, i),
                        needs_word);
    }
  }

  const Program& program_;
  std::vector<std::vector<bool>> unshared_;  // By relation and column.
  bool changed_ = false;
};

bool computes_value(const Expr& expr) {
  if (expr.kind == ExprKind::call) return may_intern_late(expr.type);
  for (std::size_t i = 0; i < expr.operands.size(); ++i) {
    if (passes_on(expr, i) && computes_value(expr.operands[i])) return true;
  }
  return false;
}

void mark_results(Expr& expr) {
  expr.unshared = expr.kind == ExprKind::call && may_intern_late(expr.type);
  for (std::size_t i = 0; i < expr.operands.size(); ++i) {
    if (passes_on(expr, i)) mark_results(expr.operands[i]);
  }
}

void mark_comparisons(Expr& expr, const std::vector<bool>& unshared) {
  if (expr.kind == ExprKind::not_equal) {
    expr.unshared = !all_variables(expr, [&](VariableId variable) {
      return !unshared[variable];
    }) && differs_from_constant(expr);
  }
  for (Expr& operand : expr.operands) mark_comparisons(operand, unshared);
}

}  // namespace

std::optional<Program> with_unshared_values(const Program& program, bool outputs_are_printed) {
  const auto computes_some = [](const Relation& relation) {
    const auto* derived = relation.as<Derived>();
    return derived != nullptr && derived->keeps == Keeps::bag &&
           std::ranges::any_of(derived->rules, [](const Rule& rule) {
             return !rule.atoms.empty() && std::ranges::any_of(rule.head, computes_value);
           });
  };
  if (std::ranges::none_of(program.relations, computes_some)) return std::nullopt;
  const SharingAnalysis analysis(program, outputs_are_printed);
  Program changed = program;
  for (Relation& relation : changed.relations) {
    if (auto* aggregate = relation.as<Aggregate>()) {
      const auto id = static_cast<RelationId>(&relation - changed.relations.data());
      ColumnId column = aggregate->keys.size();
      for (AggregateCall& call : aggregate->calls)
        call.unshared = analysis.is_unshared(id, column++);
    }
    auto* derived = relation.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      Rule& rule = derived->rules[r];
      for (ColumnId c = 0; c < rule.head.size(); ++c) {
        if (analysis.is_unshared(rule.relation, c)) mark_results(rule.head[c]);
      }
      const std::vector<bool> unshared = analysis.unshared_variables(rule);
      for_each_root(rule, [&](Expr& root) { mark_comparisons(root, unshared); });
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
