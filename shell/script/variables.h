// psql's variables: :name is replaced by a value as it is, :'name' by a literal and :"name" by an
// identifier.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::shell {

using Variables = std::map<std::string, std::string, std::less<>>;

bool is_variable_name(std::string_view name);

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

// Splits a command's arguments at white space, and replaces variables. 'Single quotes' keep a word
// together and are removed; "double quotes" stay.
std::vector<std::string> split_words(std::string_view text, const Variables& variables);

}  // namespace kleene::shell
