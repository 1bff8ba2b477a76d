// What a query needs beyond a StatementContext. Only compiling it shows whether it writes, so it
// asks for its own access. And its plan may outlive the statement.
#pragma once

#include <cstdint>

#include "database/instance/settings.h"
#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// A plan is out of date once one of these has changed.
struct PlanEpoch {
  std::uint64_t catalog_version = 0;
  std::uint64_t heap_collections = 0;
  std::size_t host_functions = 0;

  bool operator==(const PlanEpoch&) const = default;
};

class QueryContext : public StatementContext {
 public:
  // One of these must come before any use of the catalog, the tables or the heap.
  // With the first, rows may be read only after `take_snapshot`.
  virtual void read_definitions() = 0;
  // After the first, the database may have changed by the time this returns.
  virtual void write() = 0;
  // Fixes the rows that the program will read, for the rest of the statement. Unless
  // `keeps_catalog`, writers may then go on, and the catalog must not be used.
  virtual void take_snapshot(const Program& program, bool keeps_catalog) = 0;
  // For a statement that is about to change these tables, and has changed nothing yet. Copies what
  // slow queries are reading of them and of their views, while other queries go on.
  virtual void unshare(std::span<Table* const> tables) = 0;
  virtual bool is_read_only() const = 0;

  virtual PlanEpoch plan_epoch() const = 0;
  virtual const Settings::Compilation& compilation_settings() const = 0;
  virtual std::uint64_t statement_number() const = 0;

  // Brings the views up to date with the statement's changes so far.
  virtual void maintain_views() = 0;
};

}  // namespace kleene::engine::inline database
