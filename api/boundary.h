// The way in from the host. Every public function that does real work passes through here.
#pragma once

#include "database/instance/conversion.h"
#include "database/instance/deep_stack.h"
#include "kleene/connection.h"
#include "kleene/datalog.h"
#include "storage/formats/arrow/owned.h"

namespace kleene::engine {

// The engine's errors become public ones, a failed allocation 53200, and other exceptions pass.
void with_public_errors(FunctionRef<void()> work);

// The same, with a deep enough stack.
void enter_engine(FunctionRef<void()> work);

// Enters the engine to run `work` as one statement of the session.
void perform(Session& session, FunctionRef<void()> work);

// A null pointer gives a released stream, which readers refuse.
arrow::Owned<ArrowArrayStream> take_stream(ArrowArrayStream* stream);

// What stands behind the public classes.
struct Internals {
  static const std::shared_ptr<Session>& session(const Connection& connection) {
    return connection.session_;
  }
  static const std::shared_ptr<const ResultData>& data(const Result& result) {
    return result.data_;
  }
  static DatalogRun& run(DatalogProgram& program) { return *program.run_; }
};

}  // namespace kleene::engine
