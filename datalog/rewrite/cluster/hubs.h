// Finds the keys that have too many rows for one task, from a sample, and cuts their rows into
// shares. Any number of shares for any key gives the same join, so a missed hub costs only memory.
//
//   left(k, x), right(k, y)   ==>   left(k, x, s) for each share s of k, right(k, y, s) for one
#pragma once

#include <vector>

#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {

class Hubs {
 public:
  // `rows` is an inlet.
  Hubs(Planner& planner, RelationId rows, std::vector<ColumnId> key);

  // The rows, each with the number of its share. That is 0 unless its key is a hub.
  RelationId dealt() const;
  // Adds a column to a relation of one rule, which has the key in `key`: each share's number.
  void copy_to_each(RelationId relation, const std::vector<ColumnId>& key) const;

 private:
  // How many shares the key has.
  Expr shares(Rule& rule, const std::vector<ColumnId>& key) const;

  Program& program_;
  RelationId rows_;
  std::vector<ColumnId> key_;
  RelationId hubs_ = 0;  // The key and its number of shares, broadcast.
};

}  // namespace kleene::engine::inline datalog::cluster
