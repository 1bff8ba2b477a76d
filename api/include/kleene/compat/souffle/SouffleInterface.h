// Kleene's stand-in for the Soufflé header of this name. Some functor libraries include it for the
// tables. Its own subject, embedding a program that was compiled to C++, is not supported.
#pragma once

#include <algorithm>
#include <cassert>
#include <map>
#include <optional>
#include <vector>

#include "souffle/SouffleFunctor.h"

#define KLEENE_NO_EMBEDDING                                                     \
  __attribute__((                                                               \
      unavailable("0A000: Souffle's C++ embedding interface is not supported; " \
                  "use kleene::DatalogProgram in <kleene/datalog.h>")))

namespace souffle {

class KLEENE_NO_EMBEDDING ProgramFactory{};
class KLEENE_NO_EMBEDDING Relation{};
class KLEENE_NO_EMBEDDING SouffleProgram{};

}  // namespace souffle

#undef KLEENE_NO_EMBEDDING
