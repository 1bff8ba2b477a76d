// Binds UPDATE and DELETE.
#include <utility>

#include "sql/bind/expression.h"
#include "sql/bind/query.h"
#include "sql/change/effect.h"

namespace kleene::engine::inline sql {
namespace {

// The rows that an UPDATE or a DELETE finds. One that joins several rows of `from` is found once.
Effect find_rows(Scope& scope, const Target& target, std::span<const syntax::FromItem> from,
                 const std::optional<syntax::Expr>& where, std::string name) {
  Effect effect{{std::move(name)}};
  effect.old_row = target.scan(effect.plan);
  scope.ranges.push_back(target.range(target.name(), effect.old_row->values));
  scope.ranges[0].is_barred = true;
  for (const syntax::FromItem& item : from) bind_from_item(scope, item, effect.plan);
  scope.ranges[0].is_barred = false;
  if (where) effect.plan.filter(bind_condition(scope, *where, where_clause));
  if (!from.empty()) {
    effect.plan.steps.emplace_back(step::Order{
        {.partition = {effect.old_row->id.variable()}, .limit = constant_expr(1, TypeId::int8)}});
  }
  effect.sources.assign(scope.ranges.begin() + 1, scope.ranges.end());
  return effect;
}

}  // namespace

Effect bind_update(Scope& scope, const Target& target, const syntax::Update& update) {
  Effect effect = find_rows(scope, target, update.from, update.where, "update");
  effect.new_row =
      target.define(target.updated_row(effect.old_row->values, update.assignments), effect.plan);
  return effect;
}

Effect bind_delete(Scope& scope, const Target& target, const syntax::Delete& deletion) {
  return find_rows(scope, target, deletion.from, deletion.where, "delete");
}

}  // namespace kleene::engine::inline sql
