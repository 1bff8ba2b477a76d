#include "datalog/frontend/check/component_index.h"

#include <fmt/core.h>

#include <algorithm>

#include "values/text/plural.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

const RelationDeclaration* declared_in(const Component& component, const std::string& name) {
  const auto& relations = component.definitions.relations;
  const auto found = std::ranges::find_if(
      relations, [&](const RelationDeclaration& relation) { return relation.name.text == name; });
  return found == relations.end() ? nullptr : &*found;
}

}  // namespace

ComponentIndex::ComponentIndex(const Component& program, Diagnostics& diagnostics)
    : diagnostics_(diagnostics) {
  add(program, nullptr);
  for (const Component* component : outermost_first_) {
    for (const ComponentName& base : component->bases) {
      const auto& parameters = component->signature.parameters;
      if (std::ranges::find(parameters, base.name.text, &Name::text) != parameters.end()) continue;
      const Component* found = find(*enclosing(*component), base.name.text);
      if (found != nullptr) scopes_[component].bases.push_back(found);
    }
  }
  check(program, {});
  check_distinct_names(program);
}

void ComponentIndex::add(const Component& component, const Component* enclosing) {
  Scope& scope = scopes_[&component];
  scope.enclosing = enclosing;
  outermost_first_.push_back(&component);
  for (const Component& member : component.components) {
    const Name& name = member.signature.name;
    if (!scope.members.emplace(name.text, &member).second) {
      diagnostics_.error(name.position, sqlstate::duplicate_object,
                         fmt::format("component {} is already declared", name.text));
    }
    add(member, &component);
  }
}

std::vector<const Component*> ComponentIndex::ancestors(const Component& component) const {
  std::vector<const Component*> found;
  std::set<const Component*> seen;
  for (std::size_t next = 0; next <= found.size(); ++next) {
    diagnostics_.check_depth(component.signature.name.position, next);
    for (const Component* base : scopes_.at(next == 0 ? &component : found[next - 1]).bases) {
      if (seen.insert(base).second) found.push_back(base);
    }
  }
  return found;
}

const Component* ComponentIndex::find(const Component& scope, const std::string& name) const {
  for (const Component* level = &scope; level != nullptr; level = enclosing(*level)) {
    std::vector<const Component*> owners = ancestors(*level);
    owners.insert(owners.begin(), level);
    for (const Component* owner : owners) {
      const auto& members = scopes_.at(owner).members;
      if (const auto found = members.find(name); found != members.end()) return found->second;
    }
  }
  return nullptr;
}

bool ComponentIndex::check_use(const ComponentName& use, const Component* found) const {
  if (found == nullptr) {
    std::vector<std::string> names;
    for (const Component* component : outermost_first_) {
      if (enclosing(*component) != nullptr) names.push_back(component->signature.name.text);
    }
    diagnostics_.undeclared(use.name.position, sqlstate::undefined_object, "component",
                            use.name.text, names);
    return false;
  }
  if (found->signature.parameters.size() == use.parameters.size()) return true;
  diagnostics_.error(
      use.name.position, sqlstate::syntax_error,
      fmt::format("component {} takes {}, not {}", use.name.text,
                  counted(found->signature.parameters.size(), "parameter"), use.parameters.size()));
  return false;
}

void ComponentIndex::check(const Component& component, std::set<std::string> parameters) const {
  for (const Name& parameter : component.signature.parameters) parameters.insert(parameter.text);
  const auto check_in = [&](const Component& scope, const ComponentName& use) {
    if (!parameters.contains(use.name.text)) check_use(use, find(scope, use.name.text));
  };
  for (const ComponentName& base : component.bases) check_in(*enclosing(component), base);
  for (const Instantiation& init : component.instantiations) check_in(component, init.component);
  if (std::ranges::count(ancestors(component), &component) > 0) {
    const Name& name = component.signature.name;
    diagnostics_.error(name.position, sqlstate::invalid_recursion,
                       fmt::format("component {} inherits from itself", name.text));
  }
  check_overrides(component);
  for (const Component& member : component.components) check(member, parameters);
}

void ComponentIndex::check_overrides(const Component& component) const {
  for (const Name& name : component.overrides) {
    if (const RelationDeclaration* own = declared_in(component, name.text)) {
      diagnostics_.error(own->name.position, sqlstate::invalid_object_definition,
                         fmt::format("{} is overridden, but it is not inherited", name.text));
    }
    for (const Component* ancestor : ancestors(component)) {
      const RelationDeclaration* inherited = declared_in(*ancestor, name.text);
      if (inherited == nullptr || inherited->overridable) continue;
      diagnostics_.error(component.signature.name.position, sqlstate::invalid_object_definition,
                         fmt::format("{} overrides {}, which is not declared overridable",
                                     component.signature.name.text, name.text));
    }
  }
}

void ComponentIndex::check_distinct_names(const Component& program) const {
  std::map<std::string_view, std::string_view> kinds;
  for (const auto& type : program.definitions.types) kinds.emplace(type.name.text, "a type");
  for (const auto& relation : program.definitions.relations) {
    kinds.emplace(relation.name.text, "a relation");
  }
  const auto claim = [&](const Name& name, std::string_view kind) {
    const auto [earlier, is_new] = kinds.emplace(name.text, kind);
    if (is_new) return;
    diagnostics_.error(name.position, sqlstate::duplicate_object,
                       fmt::format("{} is already the name of {}", name.text, earlier->second));
  };
  for (const auto& [name, member] : scopes_.at(&program).members) {
    claim(member->signature.name, "a component");
  }
  for (const Instantiation& init : program.instantiations) claim(init.name, "an instance");
}

}  // namespace kleene::engine::inline datalog::frontend
