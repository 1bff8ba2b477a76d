#include "datalog/rewrite/rewrite.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "datalog/ir/verify.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/special_values.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

struct Pass {
  std::string_view name;
  bool (*run)(Rewriting&);
  bool needs_recursion = false;
};

// These leave a program in the form that the others look for, and tidy up after them.
constexpr std::array<Pass, 3> tidying_passes = {{
    {"fold", fold_relations},
    {"feedback", eliminate_working_tables},
    {"prune", prune_columns},
}};

constexpr std::array<Pass, 13> main_passes = {{
    {"hoist", hoist_generators},
    {"linearize", linearize, true},
    {"filters", push_filters},
    {"visit_once", visit_once, true},
    {"visit_once", visit_once, true},  // A set may now read itself, and so lose columns.
    {"payloads", count_path_nodes, true},
    {"path_guards", drop_path_guards, true},
    {"payloads", search_subsumptions, true},
    {"payloads", carry_payloads, true},
    {"min_max", move_min_max, true},
    {"disjunctions", split_disjunctions},
    {"demand", pass_demand, true},
    {"destination", stop_at_destinations, true},
}};

// Tidying would undo these.
constexpr std::array<Pass, 5> final_passes = {{
    {"sums", merge_summed_rows, true},
    {"detach", detach_independent_parts},
    {"subjoins", store_subjoins, true},
    {"hoist", hoist_keys},
    {"copies", skip_copies},
}};

// With assertions on, stops the process at a program that breaks the IR's rules.
void verify([[maybe_unused]] const Program& program, [[maybe_unused]] std::string_view step) {
#ifndef NDEBUG
  if (const std::optional<std::string> defect = find_defect(program)) {
    fmt::print(stderr, "after {}: {}\n", step, *defect);
    std::abort();
  }
#endif
}

bool run_pass(Rewriting& rewriting, const Pass& pass) {
  if (pass.needs_recursion && !rewriting.has_recursion()) return false;
  const bool changed = rewriting.is_enabled(pass.name) && pass.run(rewriting);
  if (!changed) return false;
  rewriting.refresh();
  verify(rewriting.program, pass.name);
  return true;
}

void tidy(Rewriting& rewriting) {
  for (const Pass& pass : tidying_passes) run_pass(rewriting, pass);
}

}  // namespace

std::vector<std::string_view> rewrite_names() {
  std::vector<std::string_view> names{"constants", "unify"};
  const auto add_names = [&](std::span<const Pass> passes) {
    for (const Pass& pass : passes) {
      if (std::ranges::count(names, pass.name) == 0) names.push_back(pass.name);
    }
  };
  add_names(tidying_passes);
  add_names(main_passes);
  add_names(final_passes);
  return names;
}

void rewrite(Program& program, Context& context, const RewriteOptions& options) {
  verify(program, "lowering");
  Rewriting rewriting(program, context, options);
  bool reads_less = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    reads_less = simplify(rewriting, id) || reads_less;
  }
  if (reads_less) rewriting.refresh();
  verify(program, "simplifying");

  tidy(rewriting);
  for (const Pass& pass : main_passes) {
    if (run_pass(rewriting, pass)) tidy(rewriting);
  }
  classify_subsumptions(rewriting);
  if (keep_special_values_apart(rewriting)) rewriting.refresh();
  verify(program, "keeping special values apart");
  for (const Pass& pass : final_passes) run_pass(rewriting, pass);

  for (const Relation& relation : program.relations) {
    if (relation.is_cte) {
      program.notes.push_back(fmt::format("CTE {} is materialized", relation.name));
    }
  }
}

}  // namespace kleene::engine::inline datalog
