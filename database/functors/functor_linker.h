// The functor libraries of one program, and the functors that it takes from them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "database/functors/shared_library.h"
#include "datalog/frontend/check/schema.h"
#include "kleene/datalog.h"

namespace kleene::engine::inline database {

class ForeignFunctor;
class FunctorState;

class FunctorLinker {
 public:
  // Loads the libraries that are named. The default one waits until a functor is needed.
  FunctorLinker(FunctorLibraries libraries, Heap& heap);
  ~FunctorLinker();

  // A `frontend::LinkFunctor`. The first library that has the name supplies the code.
  const Function& link(const std::string& name, const frontend::DeclaredFunctor& declared,
                       const frontend::Types& types);

 private:
  void* find(const std::string& name, bool stateful) const;

  FunctorLibraries sought_;
  std::vector<SharedLibrary> libraries_;
  std::unique_ptr<FunctorState> state_;
  std::vector<std::unique_ptr<ForeignFunctor>> functors_;
};

}  // namespace kleene::engine::inline database
