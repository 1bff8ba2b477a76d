// What belongs to a table or a view in PostgreSQL, and is recorded here without being carried out.
// A change that would set one off is refused.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine::inline storage {

// Stays with an object through ALTER and RENAME. Later objects have greater ids.
using ObjectId = std::uint64_t;

// A set of these bits.
using Events = std::uint8_t;
inline constexpr Events on_insert = 1;
inline constexpr Events on_update = 2;
inline constexpr Events on_delete = 4;
inline constexpr Events on_truncate = 8;
inline constexpr Events on_select = 16;

struct Attachment {
  // A constraint or an index is one only if Kleene lacks something that it needs.
  // A foreign child is a foreign table that is a partition of this one, or inherits from it.
  enum class Kind : std::uint8_t { trigger, rule, policy, constraint, index, foreign_child };
  // Under which values of session_replication_role it acts.
  enum class Firing : std::uint8_t { origin, never, replica, always };

  Kind kind = Kind::trigger;
  std::string name;  // Empty for the policy that ENABLE ROW LEVEL SECURITY stands for.
  // The statement that makes it, on either side of its table's name.
  std::string before;
  std::string after;
  Events events = 0;
  bool per_row = false;              // If not, it acts even when no row changes.
  std::vector<std::string> columns;  // Of UPDATE OF.
  Firing firing = Firing::origin;
  std::string lack;  // For a constraint or an index, the message that says what it needs.
  std::vector<ObjectId> needs;

  // A partition has a copy of an ancestor's row trigger only to give it a `firing` of its own.
  bool is_copy() const { return before.empty(); }
};

// "trigger", "rule" and so on.
std::string_view kind_name(Attachment::Kind kind);

}  // namespace kleene::engine::inline storage
