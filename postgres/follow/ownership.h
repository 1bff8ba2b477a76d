// A follower changes only what a follower made, which it knows by the object's comment.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "postgres/server/client.h"

namespace kleene::postgres {

struct OwnObject {
  std::string kind;      // As DROP spells it.
  std::string sql_name;  // In full, with a function's parameters.
  std::string name;
  std::string note;   // The rest of its comment.
  std::string table;  // An index's.
};

// The name of the publication that goes with the schema.
std::string publication_name(const std::string& schema);

// Short, and different for different texts.
std::string digest(std::string_view text);

// The schema itself, what is in it, and its publication, in an order in which they can be dropped.
class OwnObjects {
 public:
  OwnObjects(Client& client, const std::string& schema);

  const std::vector<OwnObject>& all() const { return own_; }
  // Whether a follower has made it already. Raises 42710 if someone else has.
  bool has(std::string_view kind, const std::string& name) const;

 private:
  std::vector<OwnObject> own_;
  std::vector<OwnObject> others_;
};

// Marks an object that has just been created.
void mark_as_own(Client& client, std::string_view kind, const std::string& sql_name,
                 const std::string& note = {});

}  // namespace kleene::postgres
