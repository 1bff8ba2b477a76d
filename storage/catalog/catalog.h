// A database's objects, by name and by id. Objects and indexes share one space of names.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/catalog/objects.h"
#include "values/error.h"

namespace kleene::engine::inline storage {

class Catalog {
 public:
  // These give null if there is none.
  ObjectPointer find(std::string_view name) const;
  ObjectPointer find(ObjectId id) const;
  ObjectPointer find_table_of_index(std::string_view index) const;

  bool has_name(std::string_view name) const { return names_.contains(name); }

  // Raises `undefined_relation` if there is none.
  ObjectPointer require(std::string_view name, int offset = -1) const;
  // 42P01, with a suggestion if a name is close.
  Error undefined_relation(std::string_view name) const;

  // In order of creation.
  std::vector<ObjectPointer> objects() const;
  // Each after all that it needs, except where tables need each other.
  std::vector<ObjectPointer> objects_in_dependency_order() const;
  // The other objects that need this one or are owned by it, in order of creation.
  std::vector<ObjectPointer> dependents(ObjectId id) const;

  // The sequence that a column owns, if it has one.
  ObjectPointer owned_sequence(ObjectId table, std::string_view column) const;
  bool is_identity_sequence(const CatalogObject& object) const;

  // The tables with a foreign key that is checked at commit.
  const std::set<ObjectId>& deferring_tables() const { return deferring_tables_; }

  ObjectId new_id() { return ++last_id_; }

  // Makes `object` the one with this id; null drops it. Returns the one that was there, so that
  // passing that back undoes the change.
  ObjectPointer replace(ObjectId id, ObjectPointer object);

  // Differs after each `replace`: what was lowered at one version is good for that version alone.
  std::uint64_t version() const { return version_; }
  // The objects that were replaced or dropped since `forget_replaced`.
  const std::set<ObjectId>& replaced() const { return replaced_; }
  void forget_replaced() { replaced_.clear(); }

 private:
  void enter(const CatalogObject& object);
  void withdraw(const CatalogObject& object);

  std::map<ObjectId, ObjectPointer> objects_;
  std::map<std::string, ObjectId, std::less<>> names_;  // An index's name gives its table.
  std::set<std::pair<ObjectId, ObjectId>> dependents_;
  std::set<ObjectId> deferring_tables_;
  std::set<ObjectId> replaced_;
  ObjectId last_id_ = 0;
  std::uint64_t version_ = 0;
};

}  // namespace kleene::engine::inline storage
