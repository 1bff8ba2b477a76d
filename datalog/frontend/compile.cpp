#include "datalog/frontend/compile.h"

#include "datalog/frontend/check/clauses.h"
#include "datalog/frontend/check/components.h"
#include "datalog/frontend/check/dependencies.h"
#include "datalog/frontend/check/grounding.h"
#include "datalog/frontend/lower/inlining.h"
#include "datalog/frontend/lower/lowering.h"
#include "datalog/frontend/parser/parser.h"
#include "datalog/frontend/syntax/limits.h"
#include "values/functors/ordinals.h"
#include "values/running_call.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

bool calls_ord(const std::vector<Clause>& clauses) {
  bool shows = false;
  for_each_term(clauses, Reach::everything, [&](const Term& term) {
    const bool gives_word = term.calls("ord") || (term.kind == TermKind::cast && !is_pattern(term));
    shows |= gives_word && uses_heap(term.operands[0].type);
  });
  return shows;
}

void number_branches(const Types& types, Ordinals& ordinals) {
  for (const DeclaredType& type : types.all()) {
    if (!type.is_enumeration()) continue;
    for (std::size_t b = 0; b < type.branches.size(); ++b) {
      ordinals.add_branch(type.branches[b]->label, static_cast<Word>(b));
    }
  }
}

// Tokens and the tree are not in counted memory, so their sizes are estimated.
SyntaxTree read_program(std::uint32_t file, const CompileOptions& options, Sources& sources,
                        Diagnostics& diagnostics, const Memory& memory, Compiled& out) {
  memory.require(sources.bytes() * sizeof(Token) / 2);
  const std::vector<Token> tokens = preprocess(file, options.preprocessor, sources, diagnostics);
  memory.require(tokens.size() * sizeof(Term));
  if (options.keeps_text) out.text = spelling_of(tokens);
  SyntaxTree tree = parse(tokens, diagnostics);
  // What was left out would cause errors that are not real.
  if (diagnostics.has_errors()) throw Abandoned();
  for (const auto& [key, value] : tree.pragmas) out.pragmas[key] = value.text;
  return tree;
}

void translate(SyntaxTree tree, const CompileOptions& options, const Sources& sources,
               Diagnostics& diagnostics, Context& context, Compiled& out) {
  Definitions definitions = expand_components(std::move(tree.program), diagnostics);
  auto schema =
      std::make_unique<Schema>(definitions, tree.functors, options.host_functions, diagnostics);
  std::vector<Clause>& clauses = definitions.clauses;
  const bool legacy = options.legacy || tree.pragmas.contains("legacy");
  FreshNames names;
  for (Clause& clause : clauses) {
    context.check_interrupt();
    check_clause(clause, *schema, legacy, names, diagnostics);
  }
  link_functors(clauses, *schema, options.link_functor, diagnostics);
  const Strata strata = stratify(clauses, *schema, [](const DeclaredRelation&) { return true; });
  check_recursion(clauses, *schema, strata, diagnostics);
  expand_inline_relations(clauses, *schema, names, diagnostics);
  for (const Clause& clause : clauses) {
    context.check_interrupt();
    check_grounded(clause, diagnostics);
  }
  if (diagnostics.has_errors()) throw Abandoned();

  if (context.ordinals != nullptr) number_branches(schema->types(), *context.ordinals);
  Target target(*schema, strata, context.heap);
  lower_clauses(clauses, sources, context, target);
  out.program = std::move(target.program);
  out.relations = std::move(target.relations);
  out.schema = std::move(schema);
  out.calls_ord = calls_ord(clauses);
}

}  // namespace

Compiled compile(std::string name, std::string source, const CompileOptions& options,
                 Context& context) {
  if (source.size() > limits::source_bytes) {
    throw Error(sqlstate::program_limit_exceeded, "the program is larger than the limit of 1 GB");
  }
  const RunningCall running(context);
  Sources sources;
  Diagnostics diagnostics(sources);
  Compiled compiled;
  try {
    const std::uint32_t file = sources.add(std::move(name), std::move(source));
    SyntaxTree tree =
        read_program(file, options, sources, diagnostics, context.heap.memory(), compiled);
    if (!options.syntax_only)
      translate(std::move(tree), options, sources, diagnostics, context, compiled);
  } catch (const Abandoned&) {
    compiled.errors = diagnostics.errors();
  }
  compiled.warnings = diagnostics.warnings();
  return compiled;
}

}  // namespace kleene::engine::inline datalog::frontend
