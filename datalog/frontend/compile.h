// Datalog's front end, from text to rules: preprocess, parse, expand components, check, inline,
// lower.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "datalog/frontend/check/linking.h"
#include "datalog/frontend/check/schema.h"
#include "datalog/frontend/lower/target.h"
#include "datalog/frontend/syntax/preprocessor.h"

namespace kleene::engine::inline datalog::frontend {

struct CompileOptions {
  PreprocessorOptions preprocessor;
  FindFunctions host_functions;
  LinkFunctor link_functor;  // For the functors that the host lacks. May be empty.
  bool legacy = false;       // See `infer_types`.
  bool keeps_text = false;   // Whether to fill in `Compiled::text`.
  bool syntax_only = false;  // Stops after parsing, and gives no program.
};

// If there are errors, only the messages are set.
struct Compiled {
  std::vector<Error> errors;
  std::vector<Error> warnings;

  Program program;  // It has no outputs, and is not yet rewritten.
  std::unique_ptr<const Schema> schema;
  std::vector<LoweredRelation> relations;  // As in `Schema::relations`.
  std::map<std::string, std::string> pragmas;
  std::string text;        // After preprocessing.
  bool calls_ord = false;  // Of a symbol or a record. A cast of one to a number does so too.
};

// `name` is the source's path, for errors and includes.
Compiled compile(std::string name, std::string source, const CompileOptions& options,
                 Context& context);

}  // namespace kleene::engine::inline datalog::frontend
