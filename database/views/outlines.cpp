#include "database/views/outlines.h"

#include <algorithm>
#include <set>

#include "database/instance/conversion.h"
#include "database/views/columns_read.h"
#include "database/views/programs.h"
#include "datalog/ir/variables.h"
#include "sql/syntax/parser.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline database {
namespace {

bool has_collation(const Type& type) {
  const TypeId held = type.id == TypeId::array ? type.element : type.id;
  const auto is_collated = [](const Field& field) { return has_collation(field.type); };
  return held == TypeId::text || held == TypeId::varchar || held == TypeId::bpchar ||
         (type.fields != nullptr && std::ranges::any_of(*type.fields, is_collated));
}

bool picks_extreme(Role role) { return role == Role::least || role == Role::greatest; }

bool compares_text_order(const Expr& expr) {
  const bool is_inequality = expr.kind >= ExprKind::less && expr.kind <= ExprKind::greater_equal;
  return (is_inequality || picks_extreme(expr.role())) && has_collation(expr.operands[0].type);
}

bool operator_orders_text(const Relation& relation, const Relation& input) {
  const auto has_text_key = [&](const std::vector<SortKey>& order) {
    return std::ranges::any_of(
        order, [&](const SortKey& key) { return has_collation(input.columns[key.column].type); });
  };
  const auto call_orders = [&](const AggregateCall& call) {
    return has_text_key(call.order) ||
           (call.function != nullptr && picks_extreme(call.role()) && has_collation(call.result));
  };
  if (const auto* sort = relation.as<Sort>()) return has_text_key(sort->order);
  if (const auto* window = relation.as<Window>()) {
    return has_text_key(window->order) ||
           std::ranges::any_of(window->calls, call_orders, &WindowCall::call);
  }
  return std::ranges::any_of(relation.as<Aggregate>()->calls, call_orders);
}

bool orders_text(const Program& program) {
  bool found = false;
  for (const Relation& relation : program.relations) {
    if (const auto input = operator_input(relation)) {
      found |= operator_orders_text(relation, program[*input]);
    } else if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& rule : derived->rules) {
        for_each_root(rule,
                      [&](const Expr& root) { found |= any_expr(root, &compares_text_order); });
      }
    }
  }
  return found;
}

// The parser admits only collations that order by bytes, and the rules do not show them.
bool names_collation(const ObjectPointer& object) {
  const auto* view = object->as<ViewDefinition>();
  return view != nullptr && std::ranges::any_of(tokenize(view->query), [](const SqlToken& token) {
           return token.is("collate");
         });
}

host::ViewOutline outline_of_view(const ObjectPointer& view, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const std::optional<ObjectId> datalog = view->as<ViewDefinition>()->program;
  std::vector<ObjectPointer> used{view};
  const Program program = view_program(datalog ? *catalog.find(*datalog) : *view, statement, &used);
  used.push_back(view);
  host::ViewOutline outline{.name = {view->schema, view->name},
                            .columns = public_columns(view->fields()),
                            .orders_text = !datalog && orders_text(program) &&
                                           std::ranges::none_of(used, names_collation)};
  std::set<std::string> seen;
  for (const Relation& relation : program.relations) {
    const auto* stored = relation.as<Stored>();
    if (stored == nullptr || !seen.insert(stored->name).second) continue;
    const QualifiedName name = QualifiedName::from_key(stored->name);
    outline.reads.push_back({{name.schema, name.name}, stored_columns_read(program, stored->name)});
  }
  return outline;
}

template <typename... Kinds>
bool is_one_of(const syntax::Definition& definition) {
  return (std::holds_alternative<Kinds>(definition) || ...);
}

}  // namespace

host::StatementOutline outline_of_statement(std::string_view sql) {
  using namespace syntax;
  const syntax::Statement statement = parse_statement(sql);
  const auto* definition = statement.as<Definition>();
  if (definition == nullptr) {
    return {statement.as<EmptyStatement>() || statement.as<Set>() || statement.as<LoadProgram>()};
  }
  if (const auto* index = std::get_if<CreateIndex>(definition)) {
    return {true,
            host::IndexOutline{
                {index->table.schema, index->table.name}, index->name, index->unique, index->sql}};
  }
  if (const auto* drop = std::get_if<Drop>(definition)) return {drop->kind != ObjectKind::table};
  return {is_one_of<CreateView, CreateFunction, CreateSchema, RefreshView, Skipped>(*definition)};
}

std::vector<host::ViewOutline> outlines_of_views(StatementContext& statement) {
  std::vector<host::ViewOutline> outlines;
  for (const ObjectPointer& object : statement.catalog().objects()) {
    if (object->kind() != ObjectKind::materialized_view) continue;
    outlines.push_back(outline_of_view(object, statement));
  }
  return outlines;
}

}  // namespace kleene::engine::inline database
