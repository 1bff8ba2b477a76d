#include "storage/catalog/catalog.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::engine::inline storage {
namespace {

std::vector<std::string> names_taken_by(const CatalogObject& object) {
  std::vector<std::string> names{object.name};
  if (const auto* table = object.as<TableDefinition>()) {
    for (const IndexDefinition& index : table->indexes) names.push_back(index.name);
  }
  return names;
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

ObjectPointer Catalog::find(std::string_view name) const {
  const auto entry = names_.find(name);
  if (entry == names_.end()) return nullptr;
  const ObjectPointer& object = objects_.at(entry->second);
  return object->name == name ? object : nullptr;
}

ObjectPointer Catalog::find(ObjectId id) const {
  const auto entry = objects_.find(id);
  return entry == objects_.end() ? nullptr : entry->second;
}

ObjectPointer Catalog::find_table_of_index(std::string_view index) const {
  const auto entry = names_.find(index);
  if (entry == names_.end()) return nullptr;
  const ObjectPointer& object = objects_.at(entry->second);
  return object->name == index ? nullptr : object;
}

ObjectPointer Catalog::require(std::string_view name, int offset) const {
  if (ObjectPointer object = find(name)) return object;
  if (has_name(name)) {
    throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is an index", name)).at(offset);
  }
  throw undefined_relation(name).at(offset);
}

Error Catalog::undefined_relation(std::string_view name) const {
  Error error(sqlstate::undefined_table, fmt::format("relation \"{}\" does not exist", name));
  std::vector<std::string> names;
  names.reserve(objects_.size());
  for (const auto& [id, object] : objects_) names.push_back(object->name);
  if (const auto closest = closest_name(name, names)) {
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

std::vector<ObjectPointer> Catalog::objects_in_dependency_order() const {
  std::vector<ObjectPointer> ordered;
  std::set<ObjectId> seen;
  std::vector<std::pair<ObjectPointer, std::size_t>> path;  // Each with its next need to visit.
  for (const auto& [id, root] : objects_) {
    if (seen.insert(id).second) path.emplace_back(root, 0);
    while (!path.empty()) {
      auto& [object, next] = path.back();
      if (next == object->needs.size()) {
        ordered.push_back(object);
        path.pop_back();
      } else if (const ObjectId need = object->needs[next++]; seen.insert(need).second) {
        path.emplace_back(objects_.at(need), 0);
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
  if (const auto* table = object.as<TableDefinition>()) {
    for (const ForeignKey& key : table->foreign_keys) {
      if (key.rules.deferred) deferring_tables_.insert(object.id);
    }
  }
}

void Catalog::withdraw(const CatalogObject& object) {
  for (const std::string& name : names_taken_by(object)) names_.erase(name);
  for (const ObjectId need : needs_and_owner(object)) dependents_.erase({need, object.id});
  deferring_tables_.erase(object.id);
}

}  // namespace kleene::engine::inline storage
