// The table on the server that holds one view's rows.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "postgres/follow/difference.h"
#include "postgres/follow/mirror.h"
#include "postgres/follow/table_definition.h"

namespace kleene::postgres {

// Its members are for use in a transaction.
class ViewTable {
 public:
  // Creates or alters the table, if need be.
  ViewTable(Client& client, const host::ViewOutline& view, const OwnObjects& own,
            const FollowOptions& options);

  // Gives it the view's rows, and those of `indexes` that are its own. Call it first.
  Difference catch_up(Mirror& mirror, std::vector<host::IndexOutline> indexes);

  // Raises 40001 if someone else has taken rows out of the table.
  void write(const Change& change);

 private:
  std::string delete_statement() const;
  void remove(const Result& rows, std::size_t first, std::size_t end);

  Client& client_;
  const host::ViewOutline& view_;
  host::Name name_;
  std::vector<TableColumn> columns_;
  std::string prepared_delete_;
};

}  // namespace kleene::postgres
