// libFuzzer targets for the parsers that the project wrote; KLEENE_FUZZ names the one to run. A
// target may raise Error. Anything else, be it a crash, a leak or a hang, is a finding.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "api/boundary.h"
#include "database/copy/fact_text.h"
#include "database/instance/conversion.h"
#include "datalog/frontend/compile.h"
#include "datalog/rewrite/laziness/lazy_program.h"
#include "datalog/rewrite/rewrite.h"
#include "eval/evaluation.h"
#include "sql/syntax/parser.h"
#include "storage/formats/inference/reader.h"
#include "storage/formats/loader.h"
#include "storage/persistence/block.h"
#include "storage/persistence/definition.h"
#include "values/text_form.h"

namespace kleene::engine {
namespace {

struct Engine {
  Engine() {
    memory.set_limit(std::size_t{64} << 20);
    context.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(200);
  }

  Memory memory;
  Heap heap{memory};
  Context context{heap};
  Workers workers{1};
  Runtime runtime{context, workers};
};

// The first byte of an input picks among a target's settings.
std::size_t take_choice(std::string_view& input, std::size_t choices) {
  if (input.empty()) return 0;
  const auto byte = static_cast<unsigned char>(input[0]);
  input.remove_prefix(1);
  return byte % choices;
}

Type take_type(std::string_view& input) {
  constexpr auto last = static_cast<std::size_t>(TypeId::jsonb);
  const std::size_t choice = take_choice(input, 2 * last);
  const Type type = static_cast<TypeId>(1 + choice % last);
  return choice < last ? type : array_of(type);
}

// A program that compiles is also run, over empty inputs. What follows a zero byte is read as a
// value of each relation's first attribute.
void fuzz_datalog(Engine& engine, std::string_view input) {
  const std::string_view source = input.substr(0, input.find('\0'));
  frontend::Compiled compiled =
      frontend::compile("fuzz.dl", std::string(source), {}, engine.context);
  if (!compiled.errors.empty()) return;
  const frontend::Schema& schema = *compiled.schema;
  for (const frontend::DeclaredRelation& relation : schema.relations()) {
    compiled.program.outputs.push_back({compiled.relations[relation.id].rows, false});
    if (source.size() == input.size() || relation.types.empty()) continue;
    read_fact_value(engine.heap, schema.types(), *relation.types[0],
                    input.substr(source.size() + 1));
  }
  rewrite(compiled.program, engine.context);
  const auto program = std::make_shared<const Program>(std::move(compiled.program));
  Evaluation evaluation(made_lazy(program), engine.runtime, [&](const Stored& stored) {
    std::vector<Type> types;
    for (const Field& field : schema.find(stored.name)->columns()) types.push_back(field.type);
    return std::make_shared<const Table>(engine.heap, types);
  });
  for (std::size_t i = 0; i < program->outputs.size(); ++i) evaluation.result(i);
}

void fuzz_csv(Engine& engine, std::string_view input) {
  const std::array dialects{copy_csv_dialect(), copy_text_dialect(), Dialect{.delimiter = ", "},
                            Dialect{.syntax = Syntax::blanks, .comment = "#"},
                            Dialect{.syntax = Syntax::quoted, .delimiter = ";", .forgiving = true}};
  const std::size_t choice = take_choice(input, 2 * dialects.size());
  const TypeId second = choice < dialects.size() ? TypeId::text : TypeId::int8;
  const FileLayout layout{dialects[choice % dialects.size()],
                          {{{"a", TypeId::int4}, 0}, {{"b", second}, 1}}};
  Input file("fuzz.csv", read_from(input), {.context = &engine.context});
  load_rows(file, layout, engine.context, engine.workers, [](std::span<const RowBuffer>) {});
}

void fuzz_files(Engine& engine, std::string_view input) {
  constexpr std::array types{"", "column2 numeric", "column2 timestamp", "column2 time"};
  ReadOptions options;
  if (const std::size_t choice = take_choice(input, types.size()); choice > 0) {
    set_read_option(options, "types", types[choice]);
  }
  Input file("fuzz", read_from(input), {.rewindable = true, .context = &engine.context});
  read_data_file(file, options, engine.context, engine.workers);
}

// A value's text form must read back as a value with that same form.
void fuzz_values(Engine& engine, std::string_view input) {
  const Type type = take_type(input);
  const std::string text = value_text(engine.heap, type, to_word(engine.heap, type, input));
  try {
    if (value_text(engine.heap, type, parse_value(engine.heap, type, text)) == text) return;
  } catch (const Error& error) {
    if (error.code == sqlstate::out_of_memory) return;
  }
  std::fprintf(stderr, "%s does not read back: %s\n", type_name(type).c_str(), text.c_str());
  std::abort();
}

void fuzz_sql(Engine& /*engine*/, std::string_view input) { syntax::parse_statement(input); }

void fuzz_blocks(Engine& engine, std::string_view input) {
  if (take_choice(input, 4) == 0) {
    decode_definition(engine.heap, input);
    return;
  }
  const std::array types{take_type(input), take_type(input)};
  RowBuffer rows(engine.memory, types.size());
  decode_block(engine.heap, types, input, rows);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t i = 0; i < types.size(); ++i) {
      value_text(engine.heap, types[i], rows.at(row, i));
    }
  }
}

struct FuzzTarget {
  std::string_view name;
  void (*run)(Engine&, std::string_view);
};

constexpr auto fuzz_targets = std::to_array<FuzzTarget>({{"datalog", fuzz_datalog},
                                                         {"csv", fuzz_csv},
                                                         {"files", fuzz_files},
                                                         {"values", fuzz_values},
                                                         {"sql", fuzz_sql},
                                                         {"blocks", fuzz_blocks}});

void fuzz(std::string_view input) {
  const char* name = std::getenv("KLEENE_FUZZ");
  const auto* target =
      std::ranges::find(fuzz_targets, name == nullptr ? "" : name, &FuzzTarget::name);
  if (target == fuzz_targets.end()) {
    std::fputs("Set KLEENE_FUZZ to datalog, csv, files, values, sql or blocks.\n", stderr);
    std::_Exit(2);
  }
  with_deep_stack([&] {
    try {
      Engine engine;
      target->run(engine, input);
    } catch (const Error&) {
      return;
    }
  });
}

}  // namespace
}  // namespace kleene::engine

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  kleene::engine::fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
