#include "api/host/datalog_source.h"

#include "api/boundary.h"
#include "database/session/datalog_run.h"
#include "storage/formats/input.h"

namespace kleene {
namespace {

std::unique_ptr<engine::DatalogRun> compile_source(const DatalogSource& source,
                                                   const DatalogOptions& options,
                                                   engine::DatalogSetup setup) {
  setup.preprocess = source.preprocess;
  std::unique_ptr<engine::DatalogRun> run;
  engine::enter_engine([&] {
    run = std::make_unique<engine::DatalogRun>(
        source.path, source.text ? *source.text : engine::read_text_file(source.path), options,
        setup);
  });
  return run;
}

}  // namespace

void DatalogSource::check_syntax(const DatalogOptions& options) const {
  compile_source(*this, options, {.syntax_only = true});
}

DatalogProgram DatalogSource::compile(const DatalogOptions& options,
                                      const FunctorLibraries& libraries) const {
  return DatalogProgram(compile_source(*this, options, {.libraries = libraries}));
}

std::string DatalogSource::expand(const DatalogOptions& options,
                                  const FunctorLibraries& libraries) const {
  const DatalogProgram program(
      compile_source(*this, options, {.libraries = libraries, .keeps_text = true}));
  return program.run_->text();
}

}  // namespace kleene
