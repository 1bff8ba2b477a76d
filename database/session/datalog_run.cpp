#include "database/session/datalog_run.h"

#include <fmt/core.h>

#include <filesystem>
#include <functional>
#include <list>

#include "database/copy/arrow_rows.h"
#include "database/copy/fact_files.h"
#include "database/copy/fact_sqlite.h"
#include "database/copy/fact_text.h"
#include "database/copy/foreign_facts.h"
#include "database/instance/conversion.h"
#include "database/instance/memory_limit.h"
#include "database/instance/result_data.h"
#include "database/statements/analyze.h"
#include "database/views/source_files.h"
#include "datalog/frontend/lower/lowering.h"
#include "datalog/frontend/syntax/limits.h"
#include "datalog/ir/printer.h"
#include "datalog/rewrite/laziness/lazy_program.h"
#include "datalog/rewrite/rewrite.h"
#include "storage/formats/output_file.h"

namespace kleene::engine::inline database {
namespace {

using frontend::DeclaredRelation;
using frontend::Transfer;

std::string joined_lines(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line).append("\n");
  return text;
}

}  // namespace

DatalogRun::DatalogRun(std::string name, std::string source, DatalogOptions options,
                       const DatalogSetup& setup)
    : options_(std::move(options)),
      compiled_(compile(std::move(name), std::move(source), setup)),
      workers_(options_.limits.threads) {
  ordinals_.end_constants();
  context_.warn = [this](std::string message) { warn({sqlstate::warning, std::move(message)}); };
}

frontend::Compiled DatalogRun::compile(std::string name, std::string source,
                                       const DatalogSetup& setup) {
  const Options& limits = options_.limits;
  memory_.set_limit(limits.memory_limit != 0 ? limits.memory_limit : default_memory_limit());
  context_.ordinals = &ordinals_;
  for (const HostFunction& functor : options_.functors) functors_.add(functor);
  frontend::CompileOptions settings{
      .preprocessor = {options_.include_directories, options_.macros},
      .host_functions = [this](std::string_view functor) { return functors_.find(functor); },
      .legacy = options_.legacy,
      .keeps_text = setup.keeps_text,
      .syntax_only = setup.syntax_only};
  settings.preprocessor.enabled = setup.preprocess;
  if (setup.libraries) settings.link_functor = open_libraries(*setup.libraries);
  if (limits.file_access) settings.preprocessor.read_file = read_included_file;

  frontend::Compiled compiled =
      frontend::compile(std::move(name), std::move(source), settings, context_);
  for (const Error& warning : compiled.warnings) warn(warning);
  if (compiled.errors.empty()) return compiled;
  std::vector<kleene::Error> errors;
  errors.reserve(compiled.errors.size());
  for (const Error& error : compiled.errors) errors.push_back(public_error(error));
  throw DatalogError(std::move(errors));
}

frontend::LinkFunctor DatalogRun::open_libraries(const FunctorLibraries& libraries) {
  if (!options_.limits.file_access) {
    throw Error(sqlstate::insufficient_privilege,
                "cannot load functor libraries: file access is switched off");
  }
  return std::bind_front(&FunctorLinker::link, &linker_.emplace(libraries, heap_));
}

// A warning that comes from the data is given once.
void DatalogRun::warn(const Error& warning) {
  const std::lock_guard lock(warning_mutex_);
  if (!options_.on_warning || warned_.size() > frontend::limits::errors) return;
  if (warned_.insert(warning.message).second || warning.position) {
    options_.on_warning(public_error(warning));
  }
}

std::shared_ptr<Table> DatalogRun::empty_table(const DeclaredRelation& relation) {
  std::vector<Type> types;
  for (const Field& column : relation.columns()) types.push_back(column.type);
  return std::make_shared<Table>(heap_, std::move(types));
}

void DatalogRun::add_facts(const std::string& name, arrow::Owned<ArrowArrayStream> stream) {
  context_.cancelled = false;
  arrow::StreamReader reader(std::move(stream));
  const DeclaredRelation& relation =
      require_fact_input(*compiled_.schema, name, reader.fields().size());
  // A failure must leave the earlier facts as they were.
  const std::shared_ptr<Table> facts = empty_table(relation);
  if (const auto earlier = added_facts_.find(name); earlier != added_facts_.end()) {
    earlier->second->for_each_batch([&](Batch rows, const RowId*) { facts->append(rows); });
  }
  read_arrow_facts(reader, relation, compiled_.schema->types(), runtime_.work(), *facts);
  added_facts_[name] = facts;
}

void DatalogRun::add_fact(const std::string& name, Values values) {
  const DeclaredRelation* relation = &require_fact_input(*compiled_.schema, name, values.size());
  std::vector<Word> row;
  for (const Value& value : values) {
    const frontend::DeclaredType& type = *relation->types[row.size()];
    if (value.is_null()) throw Error(sqlstate::null_value_not_allowed, "a fact cannot hold NULL");
    row.push_back(value.kind() == Kind::text
                      ? read_fact_value(heap_, compiled_.schema->types(), type, value.text())
                      : to_word(heap_, type.primitive, value));
  }
  std::shared_ptr<Table>& facts = added_facts_[name];
  if (facts == nullptr) facts = empty_table(*relation);
  facts->append_row(row);
}

void DatalogRun::read_inputs(std::string fact_directory, host::Source& source) {
  if (fact_directory.empty()) fact_directory = compiled_.pragmas["fact-dir"];
  added_facts_.merge(read_foreign_facts(*compiled_.schema, fact_directory, source, runtime_));
}

Program DatalogRun::program_with_outputs() const {
  Program program = compiled_.program;
  for (const DeclaredRelation& relation : compiled_.schema->relations()) {
    const frontend::LoweredRelation& lowered = compiled_.relations[relation.id];
    for (const Transfer& output : relation.outputs) {
      const bool is_size = output.medium == Transfer::Medium::size;
      const RelationId read =
          is_size ? add_size(program, lowered) : frontend::add_sorted(program, lowered.rows);
      program.outputs.push_back({read, !is_size});
    }
  }
  return program;
}

void DatalogRun::number_symbols(const Table& input) {
  if (!compiled_.calls_ord) return;
  std::vector<std::pair<TypeId, const StoredColumn*>> columns;
  for (std::size_t c = 0; c < input.width(); ++c) {
    const TypeId type = input.types()[c].id;
    if (uses_heap(type)) columns.emplace_back(type, &input.column(c));
  }
  for (RowId row = 0; row < input.end(); ++row) {
    for (const auto& [type, column] : columns) ordinals_.number(type, column->at(row));
  }
}

void DatalogRun::compute(Load load, Deliver deliver) {
  context_.cancelled = false;
  context_.autoincrement = 0;
  std::map<std::string, std::shared_ptr<Table>> inputs = added_facts_;
  ordinals_.begin_inputs();
  for (const auto& [name, rows] : inputs) number_symbols(*rows);
  const auto input = [&](const Stored& stored) {
    std::shared_ptr<Table>& rows = inputs[stored.name];
    if (rows == nullptr) {
      const DeclaredRelation& relation = *compiled_.schema->find(stored.name);
      rows = empty_table(relation);
      load(relation, *rows);
      number_symbols(*rows);
    }
    return rows;
  };
  const auto program = std::make_shared<Program>(program_with_outputs());
  rewrite(*program, context_,
          {.stored_rows = [&](const Stored& stored) { return input(stored)->size(); }});
  // A bad file is reported at once, and whether or not the run would come to read it.
  const std::shared_ptr<const Program> lazy = made_lazy(program);
  std::map<const Stored*, std::shared_ptr<const Table>> unread;
  for (const Relation& relation : lazy->relations) {
    if (const auto* stored = relation.as<Stored>()) unread[stored] = input(*stored);
  }
  inputs.clear();
  ordinals_.end_inputs();

  Evaluation evaluation(lazy, runtime_,
                        [&](const Stored& stored) { return std::move(unread.at(&stored)); });
  if (options_.profile) evaluation.start_profile();
  std::vector<std::pair<const DeclaredRelation*, const Transfer*>> outputs;
  for (const DeclaredRelation& relation : compiled_.schema->relations()) {
    for (const Transfer& output : relation.outputs) outputs.emplace_back(&relation, &output);
  }
  evaluation.deliver_all([&](std::size_t output, const Table& rows) {
    deliver(*outputs[output].first, *outputs[output].second, rows);
  });
  if (options_.profile) {
    profile_ = joined_lines(analyzed_lines(*program, heap_, evaluation.profile()));
  }
}

std::map<std::string, Result> DatalogRun::evaluate() {
  std::map<std::string, Result> results;
  compute([](const DeclaredRelation&, Table&) {},
          [&](const DeclaredRelation& relation, const Transfer& output, const Table& rows) {
            if (output.medium == Transfer::Medium::size) return;
            results[relation.name()] = to_result(heap_, relation.columns(), rows);
          });
  return results;
}

void DatalogRun::require_access(const Transfer& transfer, bool writes) const {
  if (!options_.limits.file_access) {
    throw Error(sqlstate::insufficient_privilege,
                fmt::format("cannot {} \"{}\": file access is switched off",
                            writes ? "write" : "read", transfer.filename));
  }
  if (writes && options_.limits.read_only) {
    throw Error(sqlstate::read_only_sql_transaction,
                fmt::format("cannot write \"{}\" in a read-only run", transfer.filename));
  }
}

// Before the run, which may be long.
void DatalogRun::check_outputs(const std::string& directory) const {
  for (const DeclaredRelation& relation : compiled_.schema->relations()) {
    for (const Transfer& output : relation.outputs) {
      if (output.medium != Transfer::Medium::file) continue;
      require_access(output, true);
      const auto folder = std::filesystem::path(path_of(output, directory)).parent_path();
      std::error_code ignored;
      if (folder.empty() || std::filesystem::is_directory(folder, ignored)) continue;
      throw Error(sqlstate::undefined_file,
                  fmt::format("output directory \"{}\" does not exist", folder.string()));
    }
  }
}

void DatalogRun::run(DatalogFiles files) {
  if (files.fact_directory.empty()) files.fact_directory = compiled_.pragmas["fact-dir"];
  if (files.output_directory.empty()) files.output_directory = compiled_.pragmas["output-dir"];
  if (!files.print) files.print = [](std::string_view) {};
  if (files.output_directory != "-") check_outputs(files.output_directory);

  const auto load = [&](const DeclaredRelation& relation, Table& rows) {
    for (const Transfer& input : relation.inputs) {
      require_access(input, false);
      load_facts(relation, compiled_.schema->types(), input, files.fact_directory, runtime_, rows);
    }
  };
  std::list<OutputFile> written;
  SqliteOutputs databases(context_);
  const auto deliver = [&](const DeclaredRelation& relation, Transfer output, const Table& rows) {
    if (output.medium == Transfer::Medium::size) {
      return files.print(fmt::format("{}\t{}\n", relation.name(), rows.at(0, 0)));
    }
    if (files.output_directory == "-") {
      output.medium = Transfer::Medium::standard_stream;
      output.format = Transfer::Format::delimited;
      output.headers = true;
    }
    if (output.medium == Transfer::Medium::standard_stream) {
      return write_facts(relation, output, rows, runtime_, files.print);
    }
    if (output.format == Transfer::Format::sqlite) {
      return databases.write(relation, path_of(output, files.output_directory), output.table, rows);
    }
    OutputFile& file = written.emplace_back(path_of(output, files.output_directory),
                                            output.compress, &context_, &workers_);
    write_facts(relation, output, rows, runtime_, [&](std::string_view text) { file.write(text); });
    file.close();
  };
  compute(load, deliver);
  databases.commit();
  for (OutputFile& file : written) file.commit();
}

std::string DatalogRun::rules() {
  context_.cancelled = false;
  Program program = program_with_outputs();
  rewrite(program, context_);
  return joined_lines(Printer(program, heap_).lines());
}

kleene::Progress DatalogRun::progress() const {
  Progress now = runtime_.progress();
  return {std::move(now.relation), now.round, now.rows, now.new_rows, memory_.used()};
}

}  // namespace kleene::engine::inline database
