#include "datalog/frontend/check/components.h"

#include <algorithm>
#include <iterator>

#include "datalog/frontend/check/component_index.h"
#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

enum class NameKind : std::uint8_t { type, branch, relation };

using VisitName = FunctionRef<void(NameKind, std::string&)>;

void for_each_declared_name(Definitions& definitions, VisitName visit) {
  for (TypeDeclaration& type : definitions.types) {
    visit(NameKind::type, type.name.text);
    if (type.kind != TypeDeclaration::Kind::algebraic) continue;
    for (Branch& branch : type.branches) visit(NameKind::branch, branch.name.text);
  }
  for (auto& relation : definitions.relations) visit(NameKind::relation, relation.name.text);
}

void for_each_name(Definitions& definitions, VisitName visit) {
  for_each_declared_name(definitions, visit);
  for (TypeDeclaration& type : definitions.types) {
    for (Name& member : type.members) visit(NameKind::type, member.text);
    for (Branch& branch : type.branches) {
      for (Attribute& field : branch.fields) visit(NameKind::type, field.type.text);
    }
  }
  for (RelationDeclaration& relation : definitions.relations) {
    for (Attribute& attribute : relation.attributes) visit(NameKind::type, attribute.type.text);
  }
  for (auto& directive : definitions.directives) visit(NameKind::relation, directive.relation.text);
  for (Clause& clause : definitions.clauses) {
    visit(NameKind::relation, clause.head.name);
    for_each_literal(clause, [&](Literal& literal, bool /*in_aggregate*/) {
      if (literal.is_atom()) visit(NameKind::relation, literal.name);
    });
    for_each_term(clause, Reach::everything, [&](Term& term) {
      if (term.kind == TermKind::cast) visit(NameKind::type, term.text);
      if (term.kind == TermKind::branch) visit(NameKind::branch, term.text);
    });
  }
}

void append(Definitions& to, Definitions from) {
  std::ranges::move(from.types, std::back_inserter(to.types));
  std::ranges::move(from.relations, std::back_inserter(to.relations));
  std::ranges::move(from.clauses, std::back_inserter(to.clauses));
  std::ranges::move(from.directives, std::back_inserter(to.directives));
}

// A component whose definitions are being copied, with the values of its parameters.
struct Frame {
  const Component* component = nullptr;
  const Frame* caller = nullptr;
  std::size_t depth = 0;
  std::map<std::string, std::string> arguments;

  const std::string& bound(const std::string& name) const {
    const auto found = arguments.find(name);
    return found == arguments.end() ? name : found->second;
  }
};

class ComponentExpander {
 public:
  ComponentExpander(const Component& program, Diagnostics& diagnostics)
      : diagnostics_(diagnostics), index_(program, diagnostics) {}

  void add_instances(const Frame& frame, Definitions& out) {
    for (const Instantiation& init : frame.component->instantiations) {
      Definitions content;
      collect(init.component, *frame.component, frame, {}, content);
      qualify(content, init.name);
      append(out, std::move(content));
    }
  }

 private:
  // Adds what the component has, inherits and instantiates, but no rule for `overridden` relations.
  void collect(ComponentName use, const Component& scope, const Frame& caller,
               const std::set<std::string>& overridden, Definitions& out) {
    use.name.text = caller.bound(use.name.text);
    const Component* component = index_.find(scope, use.name.text);
    // A parameter may name a component that only some caller can see.
    for (const Frame* up = &caller; up != nullptr && component == nullptr; up = up->caller) {
      component = index_.find(*up->component, use.name.text);
    }
    if (!index_.check_use(use, component)) return;
    const Frame frame = enter(*component, use, caller);

    std::set<std::string> hidden = overridden;
    for (const Name& name : component->overrides) hidden.insert(name.text);
    for (const ComponentName& base : component->bases) {
      collect(base, *index_.enclosing(*component), frame, hidden, out);
    }
    add_instances(frame, out);

    Definitions own = component->definitions;
    std::size_t size = 1;
    for (const Clause& clause : own.clauses) size += size_of(clause);
    diagnostics_.charge_copies(use.name.position, size);
    std::erase_if(own.clauses,
                  [&](const Clause& clause) { return overridden.contains(clause.head.name); });
    for_each_name(own, [&](NameKind kind, std::string& name) {
      if (kind == NameKind::type) name = frame.bound(name);
    });
    append(out, std::move(own));
  }

  Frame enter(const Component& component, const ComponentName& use, const Frame& caller) {
    Frame frame{&component, &caller, caller.depth + 1};
    diagnostics_.check_depth(use.name.position, frame.depth);
    const Frame* outer = &caller;
    while (outer != nullptr && outer->component != index_.enclosing(component)) {
      outer = outer->caller;
    }
    if (outer != nullptr) frame.arguments = outer->arguments;
    for (std::size_t i = 0; i < use.parameters.size(); ++i) {
      frame.arguments[component.signature.parameters[i].text] =
          caller.bound(use.parameters[i].text);
    }
    for (const Frame* up = &caller; up != nullptr; up = up->caller) {
      if (up->component != &component || up->arguments != frame.arguments) continue;
      diagnostics_.fatal(use.name.position, sqlstate::invalid_recursion,
                         "component " + use.name.text + " contains itself");
    }
    return frame;
  }

  // Names that the instance does not declare are left for an enclosing one to claim.
  void qualify(Definitions& content, const Name& instance) {
    std::set<std::pair<NameKind, std::string>> declared;
    for_each_declared_name(content,
                           [&](NameKind kind, std::string& name) { declared.emplace(kind, name); });
    for_each_name(content, [&](NameKind kind, std::string& name) {
      diagnostics_.charge_copies(instance.position, 1 + name.size() / sizeof(Term));
      if (declared.contains({kind, name})) name.insert(0, instance.text + ".");
    });
  }

  Diagnostics& diagnostics_;
  ComponentIndex index_;
};

}  // namespace

Definitions expand_components(Component program, Diagnostics& diagnostics) {
  Definitions instances;
  ComponentExpander(program, diagnostics).add_instances({&program}, instances);
  append(program.definitions, std::move(instances));
  return std::move(program.definitions);
}

}  // namespace kleene::engine::inline datalog::frontend
