#include "datalog/frontend/syntax/diagnostics.h"

#include <fmt/core.h>

#include "datalog/frontend/syntax/limits.h"
#include "datalog/frontend/syntax/tree.h"
#include "values/running_call.h"

namespace kleene::engine::inline datalog::frontend {

void Diagnostics::error(Position position, Error fault) {
  std::pair key(position, fault.message);
  errors_.emplace(std::move(key), std::move(fault));
  if (errors_.size() >= limits::errors) throw Abandoned();
}

void Diagnostics::error(Position position, std::string_view code, std::string message,
                        std::string hint) {
  error(position, Error(code, std::move(message)).with_hint(std::move(hint)));
}

void Diagnostics::fatal(Position position, std::string_view code, std::string message) {
  error(position, code, std::move(message));
  throw Abandoned();
}

void Diagnostics::warn(Position position, std::string message) {
  if (warnings_.size() >= limits::errors) return;
  Error warning(sqlstate::warning, message);
  warnings_.emplace(std::pair(position, std::move(message)), std::move(warning));
}

void Diagnostics::undeclared(Position position, std::string_view code, std::string_view what,
                             const std::string& name, const std::vector<std::string>& candidates) {
  const auto closest = closest_name(name, candidates);
  error(position, code, fmt::format("{} {} is not declared", what, name),
        closest ? fmt::format("Did you mean {}?", *closest) : "");
}

void Diagnostics::check_depth(Position position, std::size_t depth) {
  if (depth <= limits::nesting) return;
  fatal(position, sqlstate::statement_too_complex,
        fmt::format("nesting is deeper than the limit of {}", limits::nesting));
}

void Diagnostics::charge_copies(Position position, std::size_t terms) {
  copied_terms_ += terms;
  count_work(64 * (terms + 1));
  require_room_if_large(copied_terms_ * sizeof(Term));
  if (copied_terms_ <= limits::copied_terms) return;
  fatal(position, sqlstate::program_limit_exceeded,
        fmt::format("disjunctions, components and inlining expand past the limit of {} terms",
                    limits::copied_terms));
}

std::vector<Error> Diagnostics::located(const Messages& messages) const {
  std::vector<Error> result;
  for (const auto& [key, message] : messages) {
    result.push_back(Error(message).at(sources_.locate(key.first)));
  }
  return result;
}

}  // namespace kleene::engine::inline datalog::frontend
