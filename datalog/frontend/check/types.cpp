#include "datalog/frontend/check/types.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "values/functors/number_text.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

constexpr std::array primitives{TypeId::int8, TypeId::uint8, TypeId::float8, TypeId::text};

bool is_within(const DeclaredType* type, const TypeSet& whole) {
  while (type != nullptr && std::ranges::find(whole, type) == whole.end()) type = type->base;
  return type != nullptr;
}

}  // namespace

Shape Constructor::shape(Heap& heap) const {
  std::vector<Field> unnamed;
  unnamed.reserve(fields.size());
  for (const DeclaredType* field : fields) unnamed.push_back({"", engine_type(field->primitive)});
  return Shape::of(heap, unnamed, label);
}

bool is_subset(const TypeSet& part, const TypeSet& whole) {
  return std::ranges::all_of(part, [&](const auto* type) { return is_within(type, whole); });
}

TypeSet intersection(const TypeSet& a, const TypeSet& b) {
  TypeSet both;
  for (const DeclaredType* type : a) {
    if (is_within(type, b)) both.push_back(type);
  }
  for (const DeclaredType* type : b) {
    if (is_within(type, a) && !is_within(type, both)) both.push_back(type);
  }
  return both;
}

std::string type_set_name(const TypeSet& types) {
  std::string name;
  for (const DeclaredType* type : types) name += (name.empty() ? "" : " | ") + type->name;
  return name;
}

Type engine_type(TypeId primitive) {
  return primitive == TypeId::float8 ? exactly(primitive) : Type(primitive);
}

// Declarations may come in any order, so each is built when it is first needed.
class Types::Builder {
 public:
  Builder(Types& types, Diagnostics& diagnostics) : types_(types), diagnostics_(diagnostics) {}

  void run(const std::vector<TypeDeclaration>& declarations) {
    for (const TypeId id : primitives) {
      const std::string name(datalog_type_name(id));
      types_.by_name_[name] = &add(name, id);
    }
    std::vector<const TypeDeclaration*> accepted;
    for (const TypeDeclaration& declaration : declarations) {
      const Name& name = declaration.name;
      if (types_.by_name_.emplace(name.text, nullptr).second) {
        unbuilt_[name.text] = accepted.emplace_back(&declaration);
      } else {
        diagnostics_.error(name.position, sqlstate::duplicate_object,
                           fmt::format("type {} is already declared", name.text));
      }
    }
    for (const TypeDeclaration* declaration : accepted) get(declaration->name);
    for (const auto& [constructor, branch] : unfilled_) {
      constructor->fields = resolve_attributes(branch->fields, types_, diagnostics_);
      for (const Attribute& field : branch->fields)
        constructor->field_names.push_back(field.name.text);
    }
  }

 private:
  DeclaredType& add(const std::string& name, TypeId primitive) {
    DeclaredType& type = types_.types_.emplace_back(DeclaredType{name, primitive});
    type.members = {&type};
    return type;
  }

  const DeclaredType* get(const Name& name) {
    const auto found = unbuilt_.find(name.text);
    if (found == unbuilt_.end()) return types_.resolve(name, diagnostics_);
    const TypeDeclaration& declaration = *found->second;
    if (!building_.insert(name.text).second) {
      diagnostics_.error(declaration.name.position, sqlstate::invalid_recursion,
                         fmt::format("type {} is defined in terms of itself", name.text));
      return nullptr;
    }
    diagnostics_.check_depth(name.position, building_.size());
    const DeclaredType* type = build(declaration);
    building_.erase(name.text);
    unbuilt_.erase(name.text);
    return types_.by_name_[name.text] = type;
  }

  const DeclaredType* build(const TypeDeclaration& declaration) {
    if (declaration.kind == TypeDeclaration::Kind::subtype) return subtype(declaration);
    if (declaration.kind != TypeDeclaration::Kind::union_) return constructed(declaration);
    return declaration.members.size() == 1 ? get(declaration.members[0]) : union_of(declaration);
  }

  const DeclaredType* subtype(const TypeDeclaration& declaration) {
    const DeclaredType* base = get(declaration.members[0]);
    if (base == nullptr) return nullptr;
    if (base->primitive == TypeId::term || base->members[0] != base) {
      return refuse(declaration, fmt::format("cannot be a subtype of {}, which is {}", base->name,
                                             base->primitive == TypeId::term ? "a record or an "
                                                                               "algebraic type"
                                                                             : "a union"));
    }
    DeclaredType& type = add(declaration.name.text, base->primitive);
    type.base = base;
    return &type;
  }

  const DeclaredType* union_of(const TypeDeclaration& declaration) {
    TypeSet members;
    std::set<const DeclaredType*> seen;
    for (const Name& name : declaration.members) {
      const DeclaredType* member = get(name);
      if (member == nullptr) return nullptr;
      if (member->primitive == TypeId::term) {
        return refuse(declaration, fmt::format("cannot have {} in its union, as that is a record "
                                               "or an algebraic type",
                                               name.text));
      }
      if (!members.empty() && member->primitive != members[0]->primitive) {
        return refuse(declaration, fmt::format("mixes {} and {} in its union",
                                               datalog_type_name(members[0]->primitive),
                                               datalog_type_name(member->primitive)));
      }
      diagnostics_.charge_copies(name.position, member->members.size());
      for (const DeclaredType* part : member->members) {
        if (seen.insert(part).second) members.push_back(part);
      }
    }
    DeclaredType& type = add(declaration.name.text, members[0]->primitive);
    type.members = std::move(members);
    return &type;
  }

  // Fields wait until every type is built, since they may be recursive.
  const DeclaredType* constructed(const TypeDeclaration& declaration) {
    DeclaredType& type = add(declaration.name.text, TypeId::term);
    for (const Branch& branch : declaration.branches) {
      const std::string& label = branch.name.text;
      Constructor& constructor = types_.constructors_.emplace_back(Constructor{label, &type});
      unfilled_.emplace_back(&constructor, &branch);
      if (label.empty()) {
        type.record = &constructor;
      } else if (types_.branches_.emplace(label, &constructor).second) {
        type.branches.push_back(&constructor);
      } else {
        diagnostics_.error(branch.name.position, sqlstate::duplicate_object,
                           fmt::format("branch {} is already declared", label));
      }
    }
    std::ranges::sort(type.branches, {}, &Constructor::label);
    return &type;
  }

  const DeclaredType* refuse(const TypeDeclaration& declaration, const std::string& reason) {
    diagnostics_.error(declaration.name.position, sqlstate::datatype_mismatch,
                       fmt::format("type {} {}", declaration.name.text, reason));
    return nullptr;
  }

  Types& types_;
  Diagnostics& diagnostics_;
  std::map<std::string, const TypeDeclaration*> unbuilt_;
  std::set<std::string> building_;
  std::vector<std::pair<Constructor*, const Branch*>> unfilled_;
};

Types::Types(const std::vector<TypeDeclaration>& declarations, Diagnostics& diagnostics) {
  Builder(*this, diagnostics).run(declarations);
}

const DeclaredType* Types::resolve(const Name& name, Diagnostics& diagnostics) const {
  if (const auto found = by_name_.find(name.text); found != by_name_.end()) return found->second;
  diagnostics.undeclared(name.position, sqlstate::undefined_object, "type", name.text,
                         names_in(by_name_));
  return nullptr;
}

const Constructor* Types::resolve_branch(const Name& name, Diagnostics& diagnostics) const {
  if (const Constructor* branch = find_branch(name.text)) return branch;
  diagnostics.undeclared(name.position, sqlstate::undefined_object, "branch", name.text,
                         names_in(branches_));
  return nullptr;
}

bool Types::is_declared(const std::string& name) const {
  return by_name_.contains(name) &&
         std::ranges::none_of(primitives, [&](TypeId id) { return datalog_type_name(id) == name; });
}

const Constructor* Types::find_branch(std::string_view name) const {
  const auto found = branches_.find(name);
  return found == branches_.end() ? nullptr : found->second;
}

std::vector<const DeclaredType*> resolve_attributes(const std::vector<Attribute>& attributes,
                                                    const Types& types, Diagnostics& diagnostics) {
  std::vector<const DeclaredType*> resolved;
  std::set<std::string_view> names;
  for (const auto& [name, type] : attributes) {
    if (!names.insert(name.text).second) {
      diagnostics.error(name.position, sqlstate::duplicate_column,
                        fmt::format("attribute {} is named twice", name.text));
    }
    resolved.push_back(types.resolve(type, diagnostics));
  }
  return resolved;
}

}  // namespace kleene::engine::inline datalog::frontend
