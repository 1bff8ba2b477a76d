#include "database/ddl/callers.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/stored_sql.h"
#include "sql/bind/functions/signature.h"
#include "sql/statement.h"
#include "sql/syntax/parser.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

bool may_call(CatalogObject object, const std::string& name) {
  bool found = false;
  const auto search = [&](const std::string& sql) {
    found = found || ascii_lower(sql).find(ascii_lower(name)) != std::string::npos;
  };
  for_each_stored_sql(object, search);
  if (const auto* function = object.as<FunctionDefinition>()) search(function->sql);
  return found && !name.empty();
}

// By text of the object, the functions that it calls.
using Calls = std::vector<std::vector<ObjectId>>;

Calls calls_of(const CatalogObject& object, StatementContext& statement) {
  Calls calls;
  for_each_bound_text(object, statement, [&](std::string&, const Binder& binder, std::size_t) {
    calls.emplace_back();
    for (const Binder::Dependency& named : binder.dependencies) {
      if (named.object->kind() == ObjectKind::function) calls.back().push_back(named.object->id);
    }
  });
  return calls;
}

// A text with a lack binds only so far, and a new function may let it get further.
bool still_calls(const CatalogObject& object, const Calls& before, StatementContext& statement) {
  const auto has_lack = [](const auto& part) { return !part.lack.empty(); };
  const auto* view = object.as<ViewDefinition>();
  const bool may_grow = statement.is_restoring() || (view != nullptr && has_lack(*view)) ||
                        std::ranges::any_of(object.columns, has_lack);
  const auto keeps = [&](const std::vector<ObjectId>& old, const std::vector<ObjectId>& now) {
    return may_grow ? std::ranges::mismatch(old, now).in1 == old.end() : old == now;
  };
  try {
    return std::ranges::equal(before, calls_of(object, statement), keeps);
  } catch (const Error& error) {
    if (!error.code.starts_with("42")) throw;
    return false;
  }
}

// A function with a fixed body counts as a caller of itself.
ObjectPointer caller_through_row_type(const ObjectPointer& function, ObjectId relation,
                                      StatementContext& statement) {
  bool names_type = false;
  for_each_bound_text(*function, statement, [&](std::string&, const Binder& binder, std::size_t) {
    for (const Binder::Dependency& named : binder.dependencies) {
      names_type |= named.object->id == relation && named.use == Binder::Dependency::Use::name;
    }
  });
  if (!names_type) return nullptr;
  if (parse_function(*function->as<FunctionDefinition>()).is_body_fixed) return function;
  const std::vector<ObjectPointer> callers = statement.catalog().dependents(function->id);
  return callers.empty() ? nullptr : callers.front();
}

// The view, and all that it rests on through other views.
std::vector<ObjectPointer> objects_under(const ObjectPointer& view, const Catalog& catalog) {
  return catalog.in_dependency_order({&view, 1}, [](const CatalogObject& object) {
    return object.as<ViewDefinition>() ? object.needs : std::vector<ObjectId>();
  });
}

bool is_materialized_over_functions(const ObjectPointer& object, const Catalog& catalog) {
  const auto* view = object->as<ViewDefinition>();
  return view != nullptr && view->materialized && !view->program && view->lack.empty() &&
         std::ranges::count(objects_under(object, catalog), ObjectKind::function,
                            &CatalogObject::kind) > 0;
}

Error broken_view(const CatalogObject& view, std::string detail) {
  return Error(sqlstate::dependent_objects_still_exist,
               fmt::format("cannot make this change because {} depends on it through a function",
                           view.described()))
      .with_detail(std::move(detail));
}

LoweredStatement lower_again(const CatalogObject& view, StatementContext& statement) {
  try {
    return lower_statement(syntax::parse_query(view.as<ViewDefinition>()->query), statement,
                           {.is_materialized = true, .is_stored = true});
  } catch (Error& error) {
    error.offset = -1;
    if (!error.code.starts_with("42") || error.code == sqlstate::invalid_object_definition) throw;
    throw broken_view(view, fmt::format("It would fail: {}.", error.message));
  }
}

void update_needs(const ObjectPointer& view, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const LoweredStatement lowered = lower_again(*view, statement);
  if (!std::ranges::equal(*lowered.columns, view->columns, {}, &Field::type, &Field::type)) {
    throw broken_view(*view, "Its columns would change.");
  }
  std::set<ObjectId> needs(lowered.named_in_bodies.begin(), lowered.named_in_bodies.end());
  for (const Binder::Dependency& named : lowered.dependencies) needs.insert(named.object->id);
  for (const ObjectId need : needs) {
    if (std::ranges::count(objects_under(catalog.find(need), catalog), view) == 0) continue;
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("{} would read itself through a function", view->described()));
  }
  if (const ObjectPointer schema = catalog.find_schema(view->schema)) needs.insert(schema->id);
  if (std::ranges::equal(needs, view->needs)) return;
  CatalogObject updated = *view;
  updated.needs.assign(needs.begin(), needs.end());
  store(std::move(updated), statement);
}

// A body may find the object in place of one of these.
std::vector<ObjectPointer> namesakes(const CatalogObject& object, const Catalog& catalog) {
  if (object.kind() != ObjectKind::function) {
    const ObjectPointer relation = catalog.find(object.name);
    return relation != nullptr ? std::vector{relation} : std::vector<ObjectPointer>();
  }
  return SearchPath(std::vector{object.schema, std::string(public_schema)})
      .find_all(catalog, NameSpace::function, {"", object.name});
}

}  // namespace

void keeping_overloads(const QualifiedName& name, const std::string& old_name,
                       StatementContext& statement, FunctionRef<void()> change) {
  const Catalog& catalog = statement.catalog();
  if (find_functions(name.name).empty() && catalog.find_all(NameSpace::function, name).empty())
    return change();
  std::vector<std::pair<ObjectId, Calls>> callers;
  for (const ObjectPointer& object : catalog.objects()) {
    if (may_call(*object, name.name) || may_call(*object, old_name)) {
      callers.emplace_back(object->id, calls_of(*object, statement));
    }
  }
  change();
  for (const auto& [id, calls] : callers) {
    if (still_calls(*catalog.find(id), calls, statement)) continue;
    throw unsupported(fmt::format("an overload of {} that changes what {} calls", name.sql(),
                                  catalog.find(id)->described()))
        .with_hint("Cast the arguments of that call to the types of the function that it means.");
  }
}

void require_unused_row_type(const CatalogObject& relation, StatementContext& statement) {
  for (const ObjectPointer& function : statement.catalog().dependents(relation.id)) {
    if (function->kind() != ObjectKind::function) continue;
    const ObjectPointer caller = caller_through_row_type(function, relation.id, statement);
    if (caller == nullptr) continue;
    throw Error(sqlstate::dependent_objects_still_exist,
                fmt::format("cannot change the columns of {} because {} depends on its row type",
                            relation.described(), caller->described()))
        .with_hint("Drop it first, and create it again afterwards.");
  }
}

void follow_function_bodies(std::vector<ObjectId> changed, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  if (!catalog.has_any(NameSpace::function)) return;
  for (const ObjectId id : std::vector(changed)) {
    const ObjectPointer object = catalog.find(id);
    if (object == nullptr) continue;
    for (const ObjectPointer& other : namesakes(*object, catalog)) changed.push_back(other->id);
  }
  std::set<ObjectId> seen;
  for (std::size_t i = 0; i < changed.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    const ObjectPointer object = catalog.find(changed[i]);
    if (object == nullptr || !seen.insert(object->id).second) continue;
    if (is_materialized_over_functions(object, catalog)) update_needs(object, statement);
    for (const ObjectPointer& reader : catalog.dependents(object->id)) {
      if (reader->as<ViewDefinition>()) changed.push_back(reader->id);
    }
  }
}

}  // namespace kleene::engine::inline database
