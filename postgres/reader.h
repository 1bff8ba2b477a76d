// Lets statements read a server's tables. It never writes to the server.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "postgres/server/catalog.h"

namespace kleene::postgres {

// Between calls it holds no transaction, lock or setting on the server. If the connection has
// broken, the next call makes another.
class Reader final : public host::Source {
 public:
  explicit Reader(std::string conninfo);

  std::optional<host::ForeignTable> find_table(const host::Name& name) override;
  std::optional<host::ForeignType> find_type(const host::Name& name) override;
  void read(std::span<const host::Scan> scans, const Load& load) override;

  std::vector<ListedTable> list_tables();

 private:
  void connect();
  void begin();
  void in_transaction(const std::function<void()>& work);
  std::string lockable_tables(std::span<const host::Scan> scans);

  std::string conninfo_;
  std::optional<Client> client_;
  std::string path_;
};

}  // namespace kleene::postgres
