// psql's variables: :name is replaced by a value as it is, :'name' by a literal and :"name" by an
// identifier.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::shell {

using Variables = std::map<std::string, std::string, std::less<>>;

inline constexpr std::string_view on_error_stop = "ON_ERROR_STOP";

bool is_variable_name(std::string_view name);

// Raises an error for a bad name, and for a value that ON_ERROR_STOP cannot have.
void assign_variable(Variables& variables, const std::string& name, std::string value);

// What ON_ERROR_STOP says, if it is set.
std::optional<bool> stops_on_error(const Variables& variables);

// :name, :'name' or :"name".
struct VariableReference {
  // Reads the one that `text` starts with.
  static std::optional<VariableReference> read(std::string_view text);
  // Nothing if the variable is not set.
  std::optional<std::string> expand(const Variables& variables) const;

  std::size_t size = 0;  // With the colon and any quotes.
  std::string_view name;
  char quote = 0;
};

// SQL with its variables replaced. Those in strings and comments, and undefined ones, stay.
class Substitution {
 public:
  Substitution(std::string_view sql, const Variables& variables);

  std::string_view text() const { return edits_.empty() ? original_ : text_; }
  // Where a byte of `text` came from. A value's bytes all come from its colon.
  std::size_t original_offset(std::size_t offset) const;

 private:
  struct Edit {
    std::size_t start, end;
    std::size_t original_start, original_end;
  };

  std::string_view original_;
  std::string text_;
  std::vector<Edit> edits_;
};

}  // namespace kleene::shell
