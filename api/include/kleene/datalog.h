// Programs in Soufflé's Datalog, run once over facts from files or from memory. To keep a program's
// outputs current over tables, see `Connection::load_datalog`.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/connection.h"
#include "kleene/database.h"
#include "kleene/error.h"
#include "kleene/result.h"
#include "kleene/value.h"

namespace kleene {

namespace engine::inline database {
class DatalogRun;
}

// Every fault in a program's text, in source order. As an Error it is the first of them.
class DatalogError : public Error {
 public:
  explicit DatalogError(std::vector<Error> all) : Error(all.front()), errors(std::move(all)) {}

  std::vector<Error> errors;
};

struct DatalogOptions {
  Options limits;  // Threads, memory and file access. With `read_only`, no file is written.
  std::vector<std::string> include_directories;
  std::vector<std::string> macros;     // Each holds "NAME" or "NAME=TEXT", or several with spaces.
  std::vector<HostFunction> functors;  // What the program's `.functor` declarations refer to.
  bool legacy = false;  // Lets a value of a wider type into a head's narrower column.
  bool profile = false;
  // Called by one thread at a time.
  std::function<void(const Error&)> on_warning;
};

// Shared libraries of functors, written as for Soufflé. Their code runs with the host's rights.
struct FunctorLibraries {
  // NAME stands for libNAME.so; one with a slash is a path. None: "functors", if one is needed.
  std::vector<std::string> names;
  std::vector<std::string> directories;  // Searched before the system's. None: the current one.
};

struct DatalogFiles {
  std::string fact_directory;    // Empty: the current one.
  std::string output_directory;  // The same; "-" sends every output to `print`.
  // Receives `.printsize` lines and `IO=stdout` relations. If it is empty they are dropped.
  std::function<void(std::string_view)> print;
};

// A program with its own threads and memory. One thread may use it at a time, but any may call
// `cancel` and `progress`.
class DatalogProgram {
 public:
  // These raise DatalogError for faults in the program.
  static DatalogProgram from_file(const std::string& path, const DatalogOptions& options = {});
  static DatalogProgram from_text(std::string_view source, const DatalogOptions& options = {});
  // These take from libraries the functors that `options` lacks. The others never load one.
  static DatalogProgram from_file(const std::string& path, const DatalogOptions& options,
                                  const FunctorLibraries& libraries);
  static DatalogProgram from_text(std::string_view source, const DatalogOptions& options,
                                  const FunctorLibraries& libraries);

  DatalogProgram(DatalogProgram&&) noexcept;
  DatalogProgram& operator=(DatalogProgram&&) noexcept;
  ~DatalogProgram();

  // Adds a row to an `.input` relation, for every later run. Records are given as text.
  void add_fact(std::string_view relation, Values values);
  // The same for an Arrow stream's rows, all of them or none. It always releases the stream.
  void add_facts(std::string_view relation, ArrowArrayStream* stream);

  // The sorted rows of each `.output` relation, from the added facts alone. It touches no file.
  std::map<std::string, Result> evaluate();

  // Carries out the program's directives. Inputs that have added facts are not read from files. If
  // it throws, every output file is as it was.
  void run(const DatalogFiles& files);

  // The rules after rewrites, stratum by stratum.
  std::string rules() const;
  // The same, with the rows and times of the last run. Empty unless `DatalogOptions::profile`.
  std::string profile() const;

  // Makes the run in progress raise 57014. A signal handler may call it.
  void cancel() noexcept;
  Progress progress() const;

 private:
  friend struct engine::Internals;
  friend struct DatalogSource;

  explicit DatalogProgram(std::unique_ptr<engine::DatalogRun> run);

  std::unique_ptr<engine::DatalogRun> run_;
};

}  // namespace kleene
