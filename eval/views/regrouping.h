// Keeps an operator's relation current by running it again on just the groups that a change
// touches. Under a limit, it reads only the first rows of a large group.
#pragma once

#include "eval/views/locate.h"
#include "eval/views/maintainer.h"
#include "eval/views/ordered_groups.h"

namespace kleene::engine::inline eval {

class Regrouping final : public Maintainer {
 public:
  Regrouping(ViewData& view, const Stratum& stratum);

  void prepare() override;
  void repair() override;

 private:
  bool only_sorts() const;
  bool has_large_groups() const;
  void list_first_rows(Batch groups, std::vector<RowId>& rows) const;
  void copy_changes();
  void run_on(const Table& rows);

  RelationId input_;
  const std::vector<ColumnId>& input_keys_;
  std::vector<ColumnId> output_keys_;
};

}  // namespace kleene::engine::inline eval
