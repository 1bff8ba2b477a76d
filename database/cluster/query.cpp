#include "database/cluster/query.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/copy/arrow_rows.h"
#include "database/instance/conversion.h"
#include "database/views/columns_read.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/rewrite.h"
#include "kleene/datalog.h"
#include "sql/statement.h"
#include "sql/syntax/parser.h"
#include "sql/text/tokens.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

constexpr Word unix_microseconds_in_2000 = 946'684'800'000'000;

// The only names are those of the given tables.
class GivenTables final : public Environment {
 public:
  explicit GivenTables(Context& context) : context_(context) {}

  const Catalog& catalog() const override { return catalog_; }
  const SearchPath& search_path() const override { return path_; }
  ObjectPointer find_table(const QualifiedName& /*written*/, const SearchPath& /*path*/,
                           bool /*only*/) override {
    return nullptr;
  }
  std::optional<Type> find_foreign_type(const QualifiedName& /*written*/) override { return {}; }
  Context& context() override { return context_; }
  std::span<const Function* const> host_functions(std::string_view /*name*/) const override {
    return {};
  }
  bool allows_recursion() const override { return true; }
  FileRelation read_file(std::string_view function, const std::string& /*path*/,
                         const FileOptions& /*options*/) override {
    throw unsupported(fmt::format("{} on a cluster", function))
        .with_hint("Read the file into a data frame, and pass that.");
  }
  std::optional<FileRelation> read_catalog(const QualifiedName& name) override {
    auto table = std::ranges::find(tables, name.name, &FileRelation::stored_name);
    if (table == tables.end()) {
      table = std::ranges::find(tables, name.name, [](const FileRelation& given) {
        return clip_name(ascii_lower(given.stored_name));
      });
    }
    return table != tables.end() && name.schema.empty() ? std::optional(*table) : std::nullopt;
  }

  std::vector<FileRelation> tables;

 private:
  Context& context_;
  Catalog catalog_;
  SearchPath path_;
};

bool reads_stored(const Program& program, const std::string& name) {
  return std::ranges::any_of(program.relations, [&](const Relation& relation) {
    return relation.as<Stored>() != nullptr && relation.as<Stored>()->name == name;
  });
}

void empty_all_stored_but(Program& program, const std::vector<std::string>& names) {
  for (Relation& relation : program.relations) {
    const auto* stored = relation.as<Stored>();
    if (stored != nullptr && std::ranges::count(names, stored->name) == 0) {
      relation.definition = Facts{0, std::make_shared<std::vector<Word>>()};
    }
  }
}

}  // namespace

ClusterQuery::ClusterQuery(host::ClusterSource source) : workers_(source.threads) {
  memory_.set_limit(source.memory_limit);
  context_.transaction_time = source.unix_microseconds - unix_microseconds_in_2000;
  context_.statement_time = context_.transaction_time;
  context_.setting = [](std::string_view) -> std::string {
    throw unsupported("reading a setting on a cluster");
  };
  std::vector<Given> tables;
  tables.reserve(source.tables.size());
  for (host::ClusterTable& table : source.tables) {
    tables.push_back({table.name, arrow::StreamReader(std::move(table.schema))});
  }
  source.is_datalog ? compile_datalog(source.text, tables) : compile_sql(source.text, tables);
  for (const host::ClusterRead& read : reads_) {
    stored_names_.push_back(tables[read.table].name);
    for (const ColumnId column : read.columns) tables[read.table].schema.require_supported(column);
  }
  empty_all_stored_but(program_, stored_names_);
}

void ClusterQuery::add_result(std::string name, RelationId rows, std::vector<Field> columns) {
  const RelationId result =
      cluster::add_defined(program_, name.empty() ? program_[rows].name : name,
                           cluster::copy_columns(program_, rows, all_columns(columns.size())));
  program_[result].columns = std::move(columns);
  program_.outputs.push_back({result, !datalog_});
  result_names_.push_back(std::move(name));
}

void ClusterQuery::compile_sql(const std::string& text, std::vector<Given>& tables) {
  const syntax::Statement statement = syntax::parse_statement(text);
  const auto* query = statement.as<syntax::Query>();
  const auto no_query = [] {
    return unsupported("running a statement other than a query on a cluster");
  };
  if (query == nullptr || query->change() != nullptr) throw no_query();
  GivenTables environment(context_);
  for (const Given& table : tables)
    environment.tables.push_back({table.name, table.schema.fields()});
  LoweredStatement lowered = lower_statement(*query, environment);
  if (!lowered.changes.empty() || !lowered.columns) throw no_query();
  if (!lowered.parameters.empty()) throw unsupported("a query with parameters on a cluster");
  program_ = std::move(lowered.program);
  add_result("", std::exchange(program_.outputs, {})[0].relation, std::move(*lowered.columns));

  // The real rewrite must wait for the tables' sizes. This one shows which columns are dead.
  Program pruned = program_;
  rewrite(pruned, context_);
  cluster::require_repeatable(pruned);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (!reads_stored(pruned, tables[i].name)) continue;
    reads_.push_back({i, stored_columns_read(pruned, tables[i].name)});
    narrow_stored(program_, tables[i].name, reads_.back().columns);
  }
  runtime_.if_alone = [](FunctionRef<void(std::uint64_t)> work) {
    work(0);
    return true;
  };
}

void ClusterQuery::compile_datalog(const std::string& text, const std::vector<Given>& tables) {
  context_.ordinals = &ordinals_;
  datalog_ = frontend::compile("<text>", text, {}, context_);
  if (!datalog_->errors.empty()) {
    std::vector<kleene::Error> errors;
    errors.reserve(datalog_->errors.size());
    for (const Error& error : datalog_->errors) errors.push_back(public_error(error));
    throw DatalogError(std::move(errors));
  }
  for (const Error& warning : datalog_->warnings) warnings_.push_back(warning.message);
  // No task sees every input, so their symbols get the ordinals that follow from their contents.
  ordinals_.end_constants();
  ordinals_.end_inputs();

  program_ = std::move(datalog_->program);
  for (const frontend::DeclaredRelation& relation : datalog_->schema->relations()) {
    const auto has_rows = [](const frontend::Transfer& output) {
      return output.medium != frontend::Transfer::Medium::size;
    };
    if (std::ranges::none_of(relation.outputs, has_rows)) continue;
    add_result(relation.name(), datalog_->relations[relation.id].rows, relation.columns());
  }
  drop_unread(program_);
  cluster::require_repeatable(program_);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const std::string& name = tables[i].name;
    const std::size_t width = tables[i].schema.fields().size();
    require_fact_input(*datalog_->schema, name, width);
    if (reads_stored(program_, name)) reads_.push_back({i, all_columns(width)});
  }
}

void ClusterQuery::make_plan(const std::vector<host::ClusterSize>& sizes, double task_input,
                             double broadcast, double growth) {
  std::vector<cluster::InputSize> inputs;
  inputs.reserve(reads_.size());
  for (std::size_t i = 0; i < reads_.size(); ++i) {
    inputs.push_back({stored_names_[i], sizes.at(i).rows, sizes[i].heap_bytes, sizes[i].has_nulls});
  }
  rewrite(program_, context_, {.stored_rows = [&](const Stored& stored) {
            return static_cast<std::size_t>(
                std::ranges::find(inputs, stored.name, &cluster::InputSize::name)->rows);
          }});
  plan_ = cluster::make_plan(std::move(program_), context_, inputs,
                             {static_cast<double>(memory_.limit()), task_input, broadcast, growth});
}

void ClusterQuery::load(std::size_t read, arrow::StreamReader& batch, Table& rows) {
  if (!datalog_) return read_arrow_columns(batch, all_columns(rows.width()), runtime_, rows);
  const frontend::Schema& schema = *datalog_->schema;
  read_arrow_facts(batch, *schema.find(stored_names_[read]), schema.types(), runtime_.work(), rows);
}

void ClusterQuery::forget_values() {
  if (!datalog_) return;
  ordinals_.begin_inputs();
  ordinals_.end_inputs();
}

}  // namespace kleene::engine::inline database
