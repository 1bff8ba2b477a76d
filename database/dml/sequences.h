// One connection's use of the database's sequences.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>

#include "database/transaction/statement_context.h"
#include "storage/catalog/objects.h"
#include "values/context.h"

namespace kleene::engine::inline database {

class Sequences final : public SequenceAccess {
 public:
  explicit Sequences(StatementContext& statement) : statement_(statement) {}

  std::int64_t next(std::string_view name) override;
  std::int64_t current(std::string_view name) override;
  std::int64_t last() override;
  std::optional<std::string> owned_by(std::string_view table, std::string_view column) override;
  void set(std::string_view name, std::int64_t value, bool is_called) override;

 private:
  ObjectPointer require_relation(std::string_view name) const;
  ObjectPointer require(std::string_view name) const;

  StatementContext& statement_;
  std::map<ObjectId, std::int64_t> current_;
  std::optional<ObjectId> last_;
};

}  // namespace kleene::engine::inline database
