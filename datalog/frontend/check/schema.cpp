#include "datalog/frontend/check/schema.h"

#include <fmt/core.h>

#include <algorithm>

#include "values/functors/number_text.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

std::vector<ColumnId> choice_key(const std::vector<Name>& domain,
                                 const std::vector<Attribute>& attributes,
                                 Diagnostics& diagnostics) {
  std::map<std::string, ColumnId> columns;
  for (ColumnId i = 0; i < attributes.size(); ++i) columns.emplace(attributes[i].name.text, i);
  std::vector<ColumnId> key;
  for (const Name& name : domain) {
    if (const auto found = columns.find(name.text); found != columns.end()) {
      key.push_back(found->second);
    } else {
      diagnostics.undeclared(name.position, sqlstate::undefined_column, "attribute", name.text,
                             names_in(columns));
    }
  }
  std::ranges::sort(key);
  key.erase(std::unique(key.begin(), key.end()), key.end());
  return key;
}

template <typename Element>
void add_once(std::vector<Element>& elements, Element element) {
  if (std::ranges::find(elements, element) == elements.end()) {
    elements.push_back(std::move(element));
  }
}

void apply_directive(const Directive& directive, DeclaredRelation& relation,
                     Diagnostics& diagnostics) {
  const Position position = directive.relation.position;
  if (directive.kind != Directive::Kind::limitsize) {
    add_once(directive.kind == Directive::Kind::input ? relation.inputs : relation.outputs,
             read_transfer(directive, relation.types, diagnostics));
    return;
  }
  const auto given = directive.parameters.find("n");
  const auto limit = given == directive.parameters.end()
                         ? std::nullopt
                         : read_number(TypeId::uint8, given->second.text);
  if (!limit) {
    diagnostics.error(position, sqlstate::invalid_parameter_value, ".limitsize needs n=NUMBER");
  } else if (relation.size_limit) {
    diagnostics.error(position, sqlstate::duplicate_object,
                      fmt::format("{} already has a .limitsize", relation.name()));
  }
  relation.size_limit = limit;
}

void check_qualifiers(const DeclaredRelation& relation, Diagnostics& diagnostics) {
  const RelationDeclaration& declaration = relation.declaration;
  const Position position = declaration.name.position;
  const auto refuse = [&](std::string_view reason) {
    diagnostics.error(position, sqlstate::invalid_table_definition,
                      fmt::format("relation {} {}", relation.name(), reason));
  };
  if (declaration.inlined && !(relation.inputs.empty() && relation.outputs.empty())) {
    refuse("is inline, so it cannot be an input or an output");
  }
  if (!declaration.equivalence) return;
  const auto& types = relation.types;
  if (types.size() != 2 || (types[0] != types[1] && types[0] != nullptr && types[1] != nullptr)) {
    refuse("is an eqrel, so it needs two attributes of one type");
  }
  if (!relation.choice_keys.empty() || relation.has_subsumption) {
    diagnostics.error(position, unsupported("an eqrel with a choice domain or subsumption"));
  }
}

// The host has one kind of integer.
bool host_type_fits(const Type& host, const DeclaredType* declared) {
  return declared != nullptr && (host.id == declared->primitive ||
                                 (host.id == TypeId::int8 && declared->primitive == TypeId::uint8));
}

}  // namespace

std::vector<Field> DeclaredRelation::columns() const {
  std::vector<Field> fields;
  fields.reserve(types.size());
  for (std::size_t i = 0; i < types.size(); ++i) {
    fields.push_back({declaration.attributes[i].name.text, engine_type(types[i]->primitive)});
  }
  return fields;
}

Schema::Schema(const Definitions& definitions, const std::vector<FunctorDeclaration>& functors,
               const FindFunctions& host_functions, Diagnostics& diagnostics)
    : types_(definitions.types, diagnostics) {
  for (const auto& declaration : definitions.relations) declare(declaration, diagnostics);
  for (const auto& declaration : functors) declare(declaration, host_functions, diagnostics);
  for (const Directive& directive : definitions.directives) {
    if (const DeclaredRelation* relation = resolve(directive.relation, diagnostics)) {
      apply_directive(directive, relations_[relation->id], diagnostics);
    }
  }
  for (const Clause& clause : definitions.clauses) {
    if (const DeclaredRelation* relation = find(clause.head.name)) {
      relations_[relation->id].has_clauses = true;
      relations_[relation->id].has_subsumption |= clause.subsumes;
    }
  }
  for (const DeclaredRelation& relation : relations_) check_qualifiers(relation, diagnostics);
}

void Schema::declare(const RelationDeclaration& declaration, Diagnostics& diagnostics) {
  const Name& name = declaration.name;
  DeclaredRelation relation{static_cast<RelationId>(relations_.size()), declaration,
                            resolve_attributes(declaration.attributes, types_, diagnostics)};
  for (const std::vector<Name>& domain : declaration.choice_domains) {
    add_once(relation.choice_keys, choice_key(domain, declaration.attributes, diagnostics));
  }
  if (types_.is_declared(name.text)) {
    diagnostics.error(name.position, sqlstate::duplicate_object,
                      fmt::format("{} is already the name of a type", name.text));
  }
  if (ids_.emplace(name.text, relation.id).second) {
    relations_.push_back(std::move(relation));
  } else {
    diagnostics.error(name.position, sqlstate::duplicate_table,
                      fmt::format("relation {} is already declared", name.text));
  }
}

void Schema::declare(const FunctorDeclaration& declaration, const FindFunctions& host_functions,
                     Diagnostics& diagnostics) {
  const Name& name = declaration.name;
  DeclaredFunctor functor{.result = types_.resolve(declaration.result, diagnostics),
                          .stateful = declaration.stateful};
  for (const Name& type : declaration.parameters) {
    functor.parameters.push_back(types_.resolve(type, diagnostics));
  }
  if (host_functions) {
    for (const Function* function : host_functions(name.text)) {
      if (host_type_fits(function->result, functor.result) &&
          std::ranges::equal(function->parameters, functor.parameters, host_type_fits)) {
        functor.function = function;
      }
    }
  }
  if (!functors_.emplace(name.text, std::move(functor)).second) {
    diagnostics.error(name.position, sqlstate::duplicate_function,
                      fmt::format("functor {} is already declared", name.text));
  }
}

const DeclaredRelation* Schema::find(const std::string& name) const {
  const auto found = ids_.find(name);
  return found == ids_.end() ? nullptr : &relations_[found->second];
}

const DeclaredRelation* Schema::resolve(const Name& name, Diagnostics& diagnostics) const {
  if (const DeclaredRelation* relation = find(name.text)) return relation;
  std::vector<std::string> names;
  names.reserve(relations_.size());
  for (const DeclaredRelation& relation : relations_) names.push_back(relation.name());
  diagnostics.undeclared(name.position, sqlstate::undefined_table, "relation", name.text, names);
  return nullptr;
}

const DeclaredFunctor* Schema::resolve_functor(const Name& name, Diagnostics& diagnostics) const {
  if (const auto found = functors_.find(name.text); found != functors_.end()) return &found->second;
  diagnostics.undeclared(name.position, sqlstate::undefined_function, "functor", name.text,
                         names_in(functors_));
  return nullptr;
}

}  // namespace kleene::engine::inline datalog::frontend
