// The public DatalogProgram, over a DatalogRun.
#include "api/boundary.h"
#include "api/host/datalog_source.h"
#include "database/session/datalog_run.h"
#include "kleene/datalog.h"
#include "storage/formats/input.h"

namespace kleene {

using engine::DatalogRun;
using engine::enter_engine;

DatalogProgram DatalogProgram::from_file(const std::string& path, const DatalogOptions& options) {
  std::unique_ptr<DatalogRun> run;
  enter_engine(
      [&] { run = std::make_unique<DatalogRun>(path, engine::read_text_file(path), options); });
  return DatalogProgram(std::move(run));
}

DatalogProgram DatalogProgram::from_text(std::string_view source, const DatalogOptions& options) {
  std::unique_ptr<DatalogRun> run;
  enter_engine([&] { run = std::make_unique<DatalogRun>("<text>", std::string(source), options); });
  return DatalogProgram(std::move(run));
}

DatalogProgram DatalogProgram::from_file(const std::string& path, const DatalogOptions& options,
                                         const FunctorLibraries& libraries) {
  return DatalogSource{path}.compile(options, libraries);
}

DatalogProgram DatalogProgram::from_text(std::string_view source, const DatalogOptions& options,
                                         const FunctorLibraries& libraries) {
  return DatalogSource{"<text>", std::string(source)}.compile(options, libraries);
}

DatalogProgram::DatalogProgram(std::unique_ptr<DatalogRun> run) : run_(std::move(run)) {}

DatalogProgram::DatalogProgram(DatalogProgram&& other) noexcept = default;

DatalogProgram& DatalogProgram::operator=(DatalogProgram&& other) noexcept {
  run_.swap(other.run_);
  return *this;
}

// Deep expressions are destroyed recursively.
DatalogProgram::~DatalogProgram() {
  if (run_ != nullptr) engine::with_deep_stack([&] { run_.reset(); });
}

void DatalogProgram::add_fact(std::string_view relation, Values values) {
  engine::with_public_errors([&] { run_->add_fact(std::string(relation), values); });
}

void DatalogProgram::add_facts(std::string_view relation, ArrowArrayStream* stream) {
  auto owned = engine::take_stream(stream);
  enter_engine([&] { run_->add_facts(std::string(relation), std::move(owned)); });
}

std::map<std::string, Result> DatalogProgram::evaluate() {
  std::map<std::string, Result> results;
  enter_engine([&] { results = run_->evaluate(); });
  return results;
}

void DatalogProgram::run(const DatalogFiles& files) {
  enter_engine([&] { run_->run(files); });
}

std::string DatalogProgram::rules() const {
  std::string text;
  enter_engine([&] { text = run_->rules(); });
  return text;
}

std::string DatalogProgram::profile() const { return run_->profile(); }

void DatalogProgram::cancel() noexcept { run_->cancel(); }

Progress DatalogProgram::progress() const { return run_->progress(); }

}  // namespace kleene
