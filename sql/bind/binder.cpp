#include "sql/bind/binder.h"

#include <fmt/core.h>

namespace kleene::engine::inline sql {
namespace {

// The parser bounds the depth of one text. This bounds that of views stacked on views.
constexpr std::size_t max_nesting = 3000;

}  // namespace

std::vector<Type> Binder::parameter_types() const {
  std::vector<Type> types = parameters;
  for (Type& type : types) {
    if (type.id == TypeId::unknown) type = TypeId::text;
  }
  return types;
}

void Binder::note(Dependency dependency) {
  used.push_back(dependency.object);
  if (function != nullptr) named_in_bodies.push_back(dependency.object->id);
  if (view_depth == 0) dependencies.push_back(std::move(dependency));
}

const SearchPath& stored_path() {
  static const SearchPath path;
  return path;
}

NestingGuard::NestingGuard(Binder& binder) : binder_(binder) {
  if (binder_.depth >= max_nesting) {
    throw Error(sqlstate::statement_too_complex, "query is nested too deeply");
  }
  ++binder_.depth;
}

Error with_suggestion(Error error, std::string_view name, std::span<const std::string> candidates) {
  if (const std::optional<std::string> close = closest_name(name, candidates)) {
    error.hint = fmt::format("Perhaps you meant \"{}\".", *close);
  }
  return error;
}

}  // namespace kleene::engine::inline sql
