// What the shell needs of the Datalog front end to act as `souffle`.
#pragma once

#include <optional>
#include <string>

#include "kleene/datalog.h"

namespace kleene {

// Its functions raise DatalogError for faults in the program.
struct DatalogSource {
  std::string path;
  std::optional<std::string> text;  // If it is given, `path` only names it.
  // If false, no macro is defined and no # directive is allowed. `.include` still works.
  bool preprocess = true;

  void check_syntax(const DatalogOptions& options) const;
  DatalogProgram compile(const DatalogOptions& options, const FunctorLibraries& libraries) const;
  // Checks the program as `compile` does, and gives its text after preprocessing.
  std::string expand(const DatalogOptions& options, const FunctorLibraries& libraries) const;
};

}  // namespace kleene
