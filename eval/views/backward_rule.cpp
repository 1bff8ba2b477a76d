#include "eval/views/backward_rule.h"

#include <algorithm>

namespace kleene::engine::inline eval {
namespace {

// If no column of the head is a plain variable, the given rows cannot lead to their premises.
std::optional<std::size_t> heads_as_driver(const Rule& original) {
  const bool heads_drive =
      original.atoms.empty() || std::ranges::any_of(original.head, &Expr::is_variable);
  return heads_drive ? std::optional(original.atoms.size()) : std::nullopt;
}

}  // namespace

BackwardRule::BackwardRule(ViewData& view, Rule rule, const Rule& original)
    : view_(view),
      rule_(std::move(rule)),
      reads_(relations_read(original)),
      heads_drive_(heads_as_driver(original).has_value()),
      runner_(view.auxiliary, rule_, view.runtime(), heads_as_driver(original)) {
  runner_.expect_few_rows();
}

void BackwardRule::attach(const Rows& heads, DeltaRule::MemberRows members) {
  for (std::size_t a = 0; a < reads_.size(); ++a) {
    const RelationId read = reads_[a];
    runner_.sources[a] = view_.strata.together(read, rule_.relation)
                             ? members(read)
                             : Rows(*view_.relations[read].table);
  }
  runner_.sources.back() = heads;
}

void BackwardRule::prepare(const Table& heads, DeltaRule::MemberRows members, const Sink& sink) {
  attach(Rows(heads, {0, 1}), members);
  runner_.prepare(sink, std::nullopt);
}

void BackwardRule::run(const Rows& heads, DeltaRule::MemberRows members, Sink& sink) {
  attach(heads, members);
  runner_.run(sink);
}

bool BackwardRule::run_on_share(const Rows& heads, DeltaRule::MemberRows members, Sink& sink,
                                double from, double to) {
  attach(heads, members);
  if (heads_drive_) return runner_.run_on_share(sink, from, to);
  runner_.run(sink);
  return false;
}

std::vector<Expr> add_head_atom(Rule& rule, RelationId relation,
                                std::span<const Field> head_columns,
                                std::span<const ColumnId> columns, std::size_t extra) {
  std::vector<Expr> variables;
  for (const Field& column : head_columns) {
    variables.push_back(rule.add_variable(column.name, column.type));
  }
  for (std::size_t i = 0; i < extra; ++i) {
    variables.push_back(rule.add_variable("extra", TypeId::int8));
  }
  for (const ColumnId c : columns) {
    rule.conditions.push_back(binary_expr(ExprKind::same, variables[c], rule.head[c]));
  }
  Atom& atom = rule.atoms.emplace_back(Atom{relation});
  for (const Expr& variable : variables) atom.arguments.push_back(variable.variable());
  return variables;
}

}  // namespace kleene::engine::inline eval
