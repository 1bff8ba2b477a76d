// Enforces a primary key, a unique constraint or a unique index.
#pragma once

#include <optional>
#include <string>

#include "database/dml/row_batches.h"
#include "sql/change/row_expressions.h"

namespace kleene::engine::inline database {

class UniqueKey {
 public:
  struct Duplicate {
    RowId row;
    RowId earlier;
  };

  // `table` and `index` must outlive it.
  UniqueKey(Binder& binder, const CatalogObject& table, const IndexDefinition& index);

  const std::string& name() const { return index_.name; }

  // The first live row from `first` on that has the key of a live row before it.
  std::optional<Duplicate> find_duplicate(RowId first, Runtime& runtime) const;

  // "(a, b)=(1, 2)"
  std::string describe(RowId row, Runtime& runtime) const;

 private:
  using VisitKey = FunctionRef<void(RowId row, Batch keys, std::size_t place)>;

  std::optional<Duplicate> find_by_columns(RowId first, Runtime& runtime) const;
  std::optional<Duplicate> find_by_hashes(RowId first, Runtime& runtime) const;
  Table& current_hashes(Runtime& runtime) const;
  // Passes the computed keys of those of `rows` that the index constrains.
  void compute_keys(RowIds rows, Runtime& runtime, VisitKey visit) const;
  // Equal keys give equal bytes, whatever the heap has collected in between.
  std::string key_bytes(Heap& heap, Batch keys, std::size_t place) const;

  const CatalogObject& table_;
  const IndexDefinition& index_;
  BoundIndex bound_;
};

}  // namespace kleene::engine::inline database
