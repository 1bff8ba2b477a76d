#include "datalog/frontend/check/linking.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

bool has_known_types(const DeclaredFunctor& functor) {
  return functor.result != nullptr && std::ranges::count(functor.parameters, nullptr) == 0;
}

Error undefined_functor(const std::string& name) {
  return unsupported(fmt::format("functor @{}, written in C++,", name))
      .with_hint("A program that embeds Kleene can define it.");
}

}  // namespace

void link_functors(std::vector<Clause>& clauses, const Schema& schema, const LinkFunctor& link,
                   Diagnostics& diagnostics) {
  std::map<std::string, std::vector<Term*>> calls_of;
  for_each_term(clauses, Reach::everything, [&](Term& term) {
    if (term.kind == TermKind::host_functor && term.function == nullptr) {
      calls_of[term.text].push_back(&term);
    }
  });
  for (const auto& [name, calls] : calls_of) {
    const Position position = calls[0]->position;
    const DeclaredFunctor* functor = schema.resolve_functor({name, position}, diagnostics);
    if (functor == nullptr || !has_known_types(*functor)) continue;
    try {
      if (!link) throw undefined_functor(name);
      const Function& function = link(name, *functor, schema.types());
      for (Term* call : calls) call->function = &function;
    } catch (const Error& error) {
      diagnostics.error(position, error);
      if (error.code == sqlstate::undefined_file) return;
    }
  }
}

}  // namespace kleene::engine::inline datalog::frontend
