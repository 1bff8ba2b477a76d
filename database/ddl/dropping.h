// Drops objects together with what depends on them.
#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "database/dml/foreign_keys.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

class Dropping {
 public:
  explicit Dropping(StatementContext& statement) : statement_(statement) {}

  // What the statement asks to drop.
  void add(const ObjectPointer& object);
  // What cannot stay, and so needs CASCADE.
  void add_dependent(const ObjectPointer& object);
  void add_dependent(const Reference& reference);

  // Without `cascade`, raises 2BP01 if there are dependents. `subject` is "table t" or the like.
  void run(const std::string& subject, bool cascade);

 private:
  void find_dependents();
  void detach_recorded_references(const CatalogObject& table);
  void follow(const ObjectPointer& dependent, const CatalogObject& dropped);
  void detach(const ObjectPointer& table, const CatalogObject& dropped);
  void detach_expressions(const ObjectPointer& table, const CatalogObject& dropped);
  CatalogObject& altered(const ObjectPointer& table);
  void drop_unused_programs();

  StatementContext& statement_;
  std::vector<ObjectPointer> dropped_;
  std::set<ObjectId> dropped_ids_;
  std::map<ObjectId, CatalogObject> altered_;  // Tables that lose a foreign key or a default.
  std::set<std::pair<ObjectId, std::string>> lost_columns_;  // Those of a type that is dropped.
  std::vector<std::string> dependents_;                      // As messages name them.
};

}  // namespace kleene::engine::inline database
