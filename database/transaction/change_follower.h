// What is derived from the tables, and so must follow them as a transaction goes forward or back.
#pragma once

#include <span>
#include <vector>

#include "database/transaction/statement_context.h"
#include "eval/views/view.h"

namespace kleene::engine::inline database {

class ChangeFollower {
 public:
  virtual ~ChangeFollower() = default;

  // If not, `follow` need not be told of any rows.
  virtual bool follows_rows() const = 0;
  // Follows the catalog, and then `changes`.
  virtual void follow(std::span<const TableChange> changes, Runtime& runtime) = 0;
  // Builds what stands on these objects, so that a change which breaks it fails now.
  virtual void build_dependents(std::vector<ObjectId> objects, StatementContext& statement) = 0;
  // For when it could not follow: everything is built again when it is next needed.
  virtual void invalidate_all() = 0;
  // At the end of a transaction, when no rollback can bring a dropped object back.
  virtual void end_transaction() = 0;
  // Whether a snapshot can show it as it was before the open transaction.
  virtual bool remembers_commit() const = 0;
};

}  // namespace kleene::engine::inline database
