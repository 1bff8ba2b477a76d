// Reads a follower's definitions. They are rehearsed on empty tables, to find their faults and
// what they read before anything on the server is changed.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "postgres/follow/connections.h"
#include "postgres/server/catalog.h"

namespace kleene::postgres {

// What the names in the definitions meant when they were first read. It gives no rows.
struct KnownNames final : host::Source {
  std::optional<host::ForeignTable> find_table(const host::Name& name) override;
  std::optional<host::ForeignType> find_type(const host::Name& name) override;
  void read(std::span<const host::Scan>, const Load&) override {}

  ServerCatalog* catalog = nullptr;                 // If there is one, it is asked about new names.
  std::map<host::Name, host::ForeignTable> tables;  // By names as written, and by full names.
  std::map<host::Name, host::ForeignType> types;
};

struct Definitions {
  std::vector<std::string> statements;
  std::vector<host::IndexOutline> indexes;  // For the views' tables on the server.
  std::vector<host::ViewOutline> views;     // Their names differ, even without their schemas.
  KnownNames names;
};

class ViewsFile {
 public:
  explicit ViewsFile(const FollowOptions& options);

  void add(std::string_view statement);
  Definitions finish() &&;

 private:
  void add_index(const host::IndexOutline& index);

  const FollowOptions& options_;
  SqlConnection server_;
  ServerCatalog catalog_;
  std::shared_ptr<KnownNames> names_ = std::make_shared<KnownNames>();
  Connection rehearsal_;
  Definitions definitions_;
};

}  // namespace kleene::postgres
