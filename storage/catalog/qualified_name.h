// The name of an object within its schema.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline storage {

// It always exists, and holds the temporary objects too.
inline constexpr std::string_view public_schema = "public";

struct QualifiedName {
  // Reads a name as SQL writes it, such as `hr."Staff"`. The schema is empty if none is written.
  static std::optional<QualifiedName> parse(std::string_view written);
  static QualifiedName from_key(std::string_view key);
  // Takes what is before the first dot for the schema, which is empty if there is no dot.
  static QualifiedName from_text(std::string_view text);

  // One string that no other name in any schema has. In `public` it is the name itself.
  std::string key() const;
  // These two leave out `public`. The first is for people and host programs, and quotes nothing.
  std::string text() const;
  std::string sql() const;

  bool operator==(const QualifiedName&) const = default;

  std::string schema{public_schema};
  std::string name;
};

}  // namespace kleene::engine::inline storage
