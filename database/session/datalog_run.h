// What stands behind a DatalogProgram: the compiled rules, and an engine of their own to run them.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "api/host/tables.h"
#include "database/functors/functor_linker.h"
#include "database/instance/host_functions.h"
#include "datalog/frontend/compile.h"
#include "eval/evaluation.h"
#include "kleene/datalog.h"
#include "storage/formats/arrow/owned.h"
#include "values/functors/ordinals.h"

namespace kleene::engine::inline database {

// What DatalogOptions cannot say, since its layout is fixed by the library's binary interface.
struct DatalogSetup {
  std::optional<FunctorLibraries> libraries;  // Without them, no library is ever loaded.
  bool preprocess = true;
  bool keeps_text = false;
  bool syntax_only = false;  // Then nothing can be run.
};

// See DatalogProgram for the public members.
class DatalogRun {
 public:
  DatalogRun(std::string name, std::string source, DatalogOptions options,
             const DatalogSetup& setup = {});

  void add_fact(const std::string& relation, Values values);
  void read_inputs(std::string fact_directory, host::Source& source);  // See `host::read_inputs`.
  void add_facts(const std::string& relation, arrow::Owned<ArrowArrayStream> stream);
  std::map<std::string, Result> evaluate();
  void run(DatalogFiles files);
  std::string rules();
  const std::string& profile() const { return profile_; }
  // After preprocessing, if the setup keeps it.
  const std::string& text() const { return compiled_.text; }
  void cancel() noexcept { context_.cancelled = true; }
  kleene::Progress progress() const;

 private:
  using Load = FunctionRef<void(const frontend::DeclaredRelation&, Table&)>;
  using Deliver =
      FunctionRef<void(const frontend::DeclaredRelation&, const frontend::Transfer&, const Table&)>;

  frontend::Compiled compile(std::string name, std::string source, const DatalogSetup& setup);
  frontend::LinkFunctor open_libraries(const FunctorLibraries& libraries);
  void warn(const Error& warning);
  void require_access(const frontend::Transfer& transfer, bool writes) const;
  void check_outputs(const std::string& directory) const;
  // With an output for each output directive, in order. A size is one row of one column.
  Program program_with_outputs() const;
  void number_symbols(const Table& input);
  void compute(Load load, Deliver deliver);
  std::shared_ptr<Table> empty_table(const frontend::DeclaredRelation& relation);

  DatalogOptions options_;
  HostFunctions functors_;
  std::mutex warning_mutex_;
  std::set<std::string> warned_;
  Memory memory_;
  Heap heap_{memory_};
  Context context_{heap_};
  Ordinals ordinals_{heap_};
  std::optional<FunctorLinker> linker_;
  frontend::Compiled compiled_;
  Workers workers_;
  Runtime runtime_{context_, workers_};
  std::map<std::string, std::shared_ptr<Table>> added_facts_;
  std::string profile_;
};

}  // namespace kleene::engine::inline database
