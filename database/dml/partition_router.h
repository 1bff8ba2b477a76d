// Deals the rows of a partitioned table out to its partitions.
#pragma once

#include <cstdint>
#include <vector>

#include "database/transaction/statement_context.h"
#include "datalog/ir/expr.h"

namespace kleene::engine::inline database {

// It may serve many statements, for as long as the catalog stays the same.
class PartitionRouter {
 public:
  PartitionRouter(ObjectPointer table, StatementContext& statement);

  // Passes each partition its rows, with the columns in its own order. Raises 23514 for a row that
  // belongs in none.
  void route(Batch rows, FunctionRef<void(const ObjectPointer& partition, Batch rows)> receive);

 private:
  struct Route {
    ObjectPointer partition;
    Expr condition;
  };

  void require_dump();

  ObjectPointer table_;
  StatementContext& statement_;
  std::vector<Route> routes_;
  bool is_hashed_ = false;  // The one route then takes every row.
  bool has_warned_ = false;
};

// The chosen rows of a table, with its columns in the order of another's that has the same ones.
Batch rows_for(const CatalogObject& to, const CatalogObject& from, Batch rows,
               std::span<const std::uint32_t> chosen, Scratch& scratch);

}  // namespace kleene::engine::inline database
