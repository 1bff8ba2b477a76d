#include "python/native/datalog.h"

#include <nanobind/stl/string.h>

#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "kleene/datalog.h"
#include "python/native/errors.h"
#include "python/native/result.h"
#include "python/native/waiting.h"

namespace kleene::python {
namespace {

struct Facts {
  std::string relation;
  std::optional<Owned<ArrowArrayStream>> stream;
  std::vector<std::vector<Value>> rows;
};

Facts facts_from(nb::handle relation, nb::handle source) {
  Facts facts{nb::cast<std::string>(relation)};
  if (nb::isinstance<nb::list>(source)) {
    for (const nb::handle row : source) facts.rows.push_back(to_values(row));
  } else {
    facts.stream = from_capsule(source);
  }
  return facts;
}

struct Outcome {
  std::map<std::string, engine::host::Rows> outputs;
  std::vector<std::string> warnings;
};

class ProgramRun {
 public:
  void run(const std::string& source, Outcome& outcome) {
    const auto warn = [&](const Error& warning) { outcome.warnings.push_back(warning.message); };
    DatalogProgram compiled = DatalogProgram::from_text(source, {.on_warning = warn});
    {
      const std::lock_guard lock(mutex_);
      program_ = std::move(compiled);
    }
    for (Facts& given : facts) {
      if (given.stream) program_->add_facts(given.relation, given.stream->get());
      for (const std::vector<Value>& row : given.rows) program_->add_fact(given.relation, row);
    }
    for (const auto& [name, result] : program_->evaluate()) outcome.outputs.emplace(name, result);
  }

  void cancel() {
    const std::lock_guard lock(mutex_);
    if (program_) program_->cancel();
  }

  Progress progress() {
    const std::lock_guard lock(mutex_);
    return program_ ? program_->progress() : Progress();
  }

  std::vector<Facts> facts;

 private:
  std::mutex mutex_;  // Guards the arrival of the program.
  std::optional<DatalogProgram> program_;
};

}  // namespace

nb::object run_datalog(const std::string& source, const nb::dict& facts) {
  auto program = std::make_shared<ProgramRun>();
  for (const auto [relation, given] : facts) program->facts.push_back(facts_from(relation, given));
  const auto outcome = std::make_shared<Outcome>();
  Worker worker;
  const auto job = worker.post([=] { program->run(source, *outcome); },
                               {[=] { program->cancel(); }, [=] { return program->progress(); }});
  program.reset();
  try {
    await(*job);
  } catch (Error& error) {
    locate(error, source);
    throw;
  }
  nb::dict outputs;
  for (const auto& [name, rows] : outcome->outputs) outputs[name.c_str()] = Rows(rows, nullptr);
  nb::list warnings;
  for (const std::string& warning : outcome->warnings) warnings.append(warning);
  return nb::make_tuple(outputs, warnings);
}

}  // namespace kleene::python
