#include "database/functors/functor_linker.h"

#include <fmt/core.h>

#include <utility>

#include "database/functors/foreign_functor.h"

namespace kleene::engine::inline database {
namespace {

constexpr const char* default_library = "functors";
// Defined by kleene/compat/souffle/RamTypes.h.
constexpr const char* tables_marker = "KleeneFunctorTables1";

}  // namespace

FunctorLinker::FunctorLinker(FunctorLibraries libraries, Heap& heap)
    : sought_(std::move(libraries)), state_(std::make_unique<FunctorState>(heap)) {
  if (sought_.directories.empty()) sought_.directories.emplace_back(".");
  for (const std::string& name : sought_.names) {
    if (!name.empty()) libraries_.emplace_back(name, sought_.directories);
  }
}

FunctorLinker::~FunctorLinker() = default;

const Function& FunctorLinker::link(const std::string& name,
                                    const frontend::DeclaredFunctor& declared,
                                    const frontend::Types& types) {
  if (libraries_.empty()) libraries_.emplace_back(default_library, sought_.directories);
  void* const code = find(name, declared.stateful);
  functors_.push_back(std::make_unique<ForeignFunctor>(name, code, declared, types, *state_));
  return functors_.back()->function();
}

// Soufflé's own tables have other layouts, so code that was built for them would crash on these.
void* FunctorLinker::find(const std::string& name, bool stateful) const {
  std::string searched;
  for (const SharedLibrary& library : libraries_) {
    searched += (searched.empty() ? "" : " or ") + library.path();
    void* const code = library.find(name);
    if (code == nullptr) continue;
    if (!stateful || is_defined_beside(code, tables_marker)) return code;
    throw Error(
        sqlstate::feature_not_supported,
        fmt::format("stateful functor {}, found through {}, was not built with Kleene's headers",
                    name, library.path()))
        .with_hint(
            "Rebuild the library with -I PREFIX/include/kleene/compat in place of Soufflé's "
            "headers.");
  }
  throw Error(sqlstate::undefined_function, fmt::format("functor {} is not in {}", name, searched))
      .with_hint("In C++, a functor must be declared extern \"C\".");
}

}  // namespace kleene::engine::inline database
