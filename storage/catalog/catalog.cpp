#include "storage/catalog/catalog.h"

#include <fmt/core.h>

#include <algorithm>
#include "values/text/quoting.h"

namespace kleene::engine::inline storage {
namespace {

std::vector<std::string> names_taken_by(const CatalogObject& object) {
  if (object.name_space() != NameSpace::relation) return {};
  std::vector<std::string> keys{object.key()};
  const auto add = [&](const std::string& name) {
    keys.push_back(QualifiedName{object.schema, name}.key());
  };
  if (const auto* table = object.as<TableDefinition>()) {
    for (const IndexDefinition& index : table->indexes) add(index.name);
  }
  for (const Attachment& attachment : object.attachments) {
    if (attachment.kind == Attachment::Kind::index) add(attachment.name);
  }
  return keys;
}

std::vector<ObjectId> needs_and_owner(const CatalogObject& object) {
  std::vector<ObjectId> ids = object.needs;
  if (const auto* sequence = object.as<SequenceDefinition>(); sequence && sequence->owner) {
    ids.push_back(*sequence->owner);
  }
  std::erase(ids, object.id);
  return ids;
}

}  // namespace

ObjectPointer Catalog::find(std::string_view key) const {
  const auto entry = names_.find(key);
  if (entry == names_.end()) return nullptr;
  const ObjectPointer& object = objects_.at(entry->second);
  return key.substr(key.find('\0') + 1) == object->name ? object : nullptr;
}

ObjectPointer Catalog::find(ObjectId id) const {
  const auto entry = objects_.find(id);
  return entry == objects_.end() ? nullptr : entry->second;
}

ObjectPointer Catalog::find_table_of_index(std::string_view key) const {
  const auto entry = names_.find(key);
  return entry == names_.end() || find(key) != nullptr ? nullptr : objects_.at(entry->second);
}

ObjectPointer Catalog::find_schema(std::string_view name) const {
  const std::vector<ObjectPointer> found = find_all(NameSpace::schema, {.name = std::string(name)});
  return found.empty() ? nullptr : found.front();
}

// A name may have dots of its own.
ObjectPointer Catalog::find_by_text(std::string_view text) const {
  ObjectPointer object = find(text);
  for (std::size_t dot = text.find('.'); object == nullptr && dot != std::string_view::npos;
       dot = text.find('.', dot + 1)) {
    const QualifiedName name{std::string(text.substr(0, dot)), std::string(text.substr(dot + 1))};
    object = find(name.key());
  }
  return object;
}

std::vector<ObjectPointer> Catalog::find_all(NameSpace space, const QualifiedName& name) const {
  const std::string key = name.key();
  std::vector<ObjectPointer> found;
  for (auto entry = other_names_.lower_bound({space, key, 0});
       entry != other_names_.end() && std::get<0>(*entry) == space && std::get<1>(*entry) == key;
       ++entry) {
    found.push_back(objects_.at(std::get<2>(*entry)));
  }
  return found;
}

bool Catalog::has_any(NameSpace space) const {
  const auto entry = other_names_.lower_bound({space, "", 0});
  return entry != other_names_.end() && std::get<0>(*entry) == space;
}

ObjectPointer Catalog::require(std::string_view key, int offset) const {
  if (ObjectPointer object = find(key)) return object;
  const QualifiedName name = QualifiedName::from_key(key);
  if (!has_name(key)) throw undefined_relation(name).at(offset);
  throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is an index", name.name)).at(offset);
}

ObjectPointer Catalog::require_by_text(std::string_view text) const {
  ObjectPointer object = find_by_text(text);
  return object != nullptr ? object : require(text);
}

Error Catalog::undefined_relation(const QualifiedName& written) const {
  Error error(sqlstate::undefined_table,
              fmt::format("relation \"{}\" does not exist", written.text()));
  std::vector<std::string> names;
  for (const auto& [id, object] : objects_) {
    if (object->name_space() != NameSpace::relation) continue;
    if (object->name == written.name) {
      const std::string full = sql_name(object->schema) + "." + sql_name(object->name);
      return std::move(error).with_hint(fmt::format("Perhaps you meant {}.", full));
    }
    names.push_back(object->full_name().text());
  }
  if (const auto closest = closest_name(written.text(), names)) {
    error.hint = fmt::format("Perhaps you meant \"{}\".", *closest);
  }
  return error;
}

std::vector<ObjectPointer> Catalog::objects() const {
  std::vector<ObjectPointer> all;
  all.reserve(objects_.size());
  for (const auto& [id, object] : objects_) all.push_back(object);
  return all;
}

std::vector<ObjectPointer> Catalog::in_dependency_order(std::span<const ObjectPointer> roots,
                                                        Needs needs) const {
  std::vector<ObjectPointer> ordered;
  std::set<ObjectId> seen;
  std::vector<std::pair<ObjectPointer, std::vector<ObjectId>>>
      path;  // With the needs yet to visit.
  const auto visit = [&](const ObjectPointer& object) {
    if (seen.insert(object->id).second)
      std::ranges::reverse(path.emplace_back(object, needs(*object)).second);
  };
  for (const ObjectPointer& root : roots) {
    for (visit(root); !path.empty();) {
      auto& [object, waiting] = path.back();
      if (waiting.empty()) {
        ordered.push_back(object);
        path.pop_back();
      } else {
        const ObjectId need = waiting.back();
        waiting.pop_back();
        visit(objects_.at(need));
      }
    }
  }
  return ordered;
}

std::vector<ObjectPointer> Catalog::dependents(ObjectId id) const {
  std::vector<ObjectPointer> found;
  for (auto edge = dependents_.lower_bound({id, 0}); edge != dependents_.end() && edge->first == id;
       ++edge) {
    found.push_back(objects_.at(edge->second));
  }
  return found;
}

std::vector<ObjectPointer> Catalog::children(const CatalogObject& table) const {
  std::vector<ObjectPointer> found;
  for (auto edge = children_.lower_bound({table.id, 0});
       edge != children_.end() && edge->first == table.id; ++edge) {
    found.push_back(objects_.at(edge->second));
  }
  return found;
}

std::vector<ObjectPointer> Catalog::family(const ObjectPointer& table) const {
  std::vector<ObjectPointer> members{table};
  std::set<ObjectId> seen;
  for (std::size_t i = 0; i < members.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    for (ObjectPointer& child : children(*members[i])) {
      if (seen.insert(child->id).second) members.push_back(std::move(child));
    }
  }
  return members;
}

ObjectPointer Catalog::owned_sequence(ObjectId table, std::string_view column) const {
  for (const ObjectPointer& dependent : dependents(table)) {
    const auto* sequence = dependent->as<SequenceDefinition>();
    if (sequence != nullptr && sequence->owner_column == column) return dependent;
  }
  return nullptr;
}

bool Catalog::is_identity_sequence(const CatalogObject& object) const {
  const auto* sequence = object.as<SequenceDefinition>();
  if (sequence == nullptr || !sequence->owner) return false;
  const ObjectPointer table = find(*sequence->owner);
  return table->columns[*table->find_column(sequence->owner_column)].is_identity();
}

ObjectPointer Catalog::replace(ObjectId id, ObjectPointer object) {
  ObjectPointer previous = find(id);
  if (previous) {
    replaced_.insert(id);
    withdraw(*previous);
  }
  if (object) {
    enter(*object);
    objects_[id] = std::move(object);
  } else {
    objects_.erase(id);
  }
  last_id_ = std::max(last_id_, id);
  ++version_;
  return previous;
}

void Catalog::enter(const CatalogObject& object) {
  for (std::string& name : names_taken_by(object)) names_.emplace(std::move(name), object.id);
  for (const ObjectId need : needs_and_owner(object)) dependents_.emplace(need, object.id);
  if (object.name_space() != NameSpace::relation) {
    other_names_.emplace(object.name_space(), object.key(), object.id);
  }
  if (const auto* table = object.as<TableDefinition>()) {
    for (const ObjectId parent : table->parents) children_.emplace(parent, object.id);
    for (const ForeignKey& key : table->foreign_keys) {
      if (key.rules.deferred) deferring_tables_.insert(object.id);
    }
  }
}

void Catalog::withdraw(const CatalogObject& object) {
  for (const std::string& name : names_taken_by(object)) names_.erase(name);
  for (const ObjectId need : needs_and_owner(object)) dependents_.erase({need, object.id});
  other_names_.erase({object.name_space(), object.key(), object.id});
  if (const auto* table = object.as<TableDefinition>()) {
    for (const ObjectId parent : table->parents) children_.erase({parent, object.id});
  }
  deferring_tables_.erase(object.id);
}

std::vector<const CatalogObject*> domain_chain(const Catalog& catalog,
                                               const CatalogObject& domain) {
  std::vector<const CatalogObject*> chain{&domain};
  // A base is the older one.
  for (auto base = domain.columns[0].domain; base && *base < chain.back()->id;
       base = chain.back()->columns[0].domain) {
    chain.push_back(catalog.find(*base).get());
  }
  std::ranges::reverse(chain);
  return chain;
}

}  // namespace kleene::engine::inline storage
