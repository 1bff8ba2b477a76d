// Collects a program's errors and warnings, so that one run reports them all.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "datalog/frontend/syntax/sources.h"

namespace kleene::engine::inline datalog::frontend {

// Thrown once an error is recorded after which there is no use in going on.
struct Abandoned {};

class Diagnostics {
 public:
  explicit Diagnostics(const Sources& sources) : sources_(sources) {}

  // A message counts once per position, however many copies of a rule have the fault.
  void error(Position position, Error fault);
  void error(Position position, std::string_view code, std::string message, std::string hint = {});
  [[noreturn]] void fatal(Position position, std::string_view code, std::string message);
  void warn(Position position, std::string message);

  // "`what` `name` is not declared", with the likeliest of `candidates` as a hint.
  void undeclared(Position position, std::string_view code, std::string_view what,
                  const std::string& name, const std::vector<std::string>& candidates);

  // Each is fatal past its limit.
  void check_depth(Position position, std::size_t depth);
  // Counts terms that an expansion is about to copy.
  void charge_copies(Position position, std::size_t terms);

  bool has_errors() const { return !errors_.empty(); }
  // In source order, with their positions.
  std::vector<Error> errors() const { return located(errors_); }
  std::vector<Error> warnings() const { return located(warnings_); }

 private:
  using Messages = std::map<std::pair<Position, std::string>, Error>;

  std::vector<Error> located(const Messages& messages) const;

  const Sources& sources_;
  Messages errors_;
  Messages warnings_;
  std::size_t copied_terms_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
