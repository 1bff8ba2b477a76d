#include "eval/views/proof.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "datalog/ir/expr_text.h"
#include "datalog/ir/printer.h"
#include "datalog/ir/variables.h"
#include "eval/views/locate.h"
#include "eval/views/ranked_rules.h"

namespace kleene::engine::inline eval {
namespace {

using Values = std::vector<Word>;

constexpr std::size_t most_proof_depth = 500;
constexpr std::size_t most_proof_rows = 5000;
constexpr std::size_t most_group_rows = 5;
constexpr std::size_t most_attempts = 16;  // Derivations tried per rule.

Values values_at(const Table& table, RowId row, std::size_t first, std::size_t count) {
  Values values(count);
  for (std::size_t c = 0; c < count; ++c) values[c] = table.at(row, first + c);
  return values;
}

class Prover {
 public:
  explicit Prover(ViewData& view)
      : view_(view), program_(view.program), printer_(program_, view.heap) {}

  // The stored rows that agree with `row` in `columns`, oldest first.
  std::vector<RowId> find(RelationId id, const std::vector<ColumnId>& columns, const Values& row) {
    const Table& table = *view_.evaluator->rows_of(id).table;
    std::vector<const Word*> key;
    for (const Word& value : row) key.push_back(&value);
    std::vector<RowId> found;
    Locator(table, columns, table.types())
        .find({key.data(), 1}, view_.runtime(), [&](std::size_t, RowId stored) {
          found.push_back(stored);
          return true;
        });
    std::ranges::reverse(found);
    return found;
  }

  // Gives nothing if every derivation that it tries leads back to a row that it is proving.
  std::optional<Proof> prove(RelationId id, const Values& row) {
    Proof proof{fact(id, row)};
    if (view_.methods[id] == Maintenance::given) return proof;
    if (path_.size() >= most_proof_depth || ++rows_ >= most_proof_rows) {
      return Proof{proof.fact, "(the proof goes on)"};
    }
    if (!path_.emplace(id, row).second) return std::nullopt;
    const auto* derived = program_[id].as<Derived>();
    const bool proved =
        derived != nullptr ? explain_rules(*derived, row, proof) : explain_operator(id, row, proof);
    path_.erase({id, row});
    if (!proved) return std::nullopt;
    if (proof.premises.size() == 1 && proof.premises[0].fact == proof.fact) {
      return std::move(proof.premises[0]);
    }
    return proof;
  }

  std::string fact(RelationId id, const Values& row) const {
    std::vector<std::string> values;
    values.reserve(row.size());
    for (std::size_t c = 0; c < row.size(); ++c) {
      values.push_back(constant_text(view_.heap, program_[id].columns[c].type, row[c]));
    }
    return fmt::format("{}({})", program_[id].name, comma_separated(values));
  }

 private:
  // The derivations of one row by one rule. Each has, per atom, the values of its columns.
  // For an atom that only tests, they are the values tested for.
  struct Derivations {
    const Rule* rule;
    std::unique_ptr<Table> table;
    std::vector<std::size_t> starts;  // By atom.
  };

  Derivations derive(const Rule& original, const Values& row) {
    const Relation& relation = program_[original.relation];
    Rule rule = original;
    add_head_atom(rule, original.relation, relation.columns, all_columns(row.size()), 0);
    rule.head.clear();
    Derivations found{&original};
    for (std::size_t a = 0; a < original.atoms.size(); ++a) {
      found.starts.push_back(rule.head.size());
      expose(rule, a);
    }
    std::vector<Type> types;
    types.reserve(rule.head.size());
    for (const Expr& column : rule.head) types.push_back(column.type);
    found.table = std::make_unique<Table>(view_.heap, std::move(types));
    Table wanted(view_.heap, types_of(relation));
    wanted.append_row(row);
    RuleRunner runner(program_, rule, view_.runtime(), original.atoms.size());
    runner.expect_few_rows();
    runner.sources.back() = wanted;
    TableSink sink(*found.table, view_.runtime().workers);
    if (view_.evaluator->attach(runner, original.atoms.size(), [](RelationId) { return false; }))
      runner.run(sink);
    return found;
  }

  void expose(Rule& rule, std::size_t a) const {
    Atom& atom = rule.atoms[a];
    const auto is_outer = [&](VariableId variable) { return !column_holding(atom, variable); };
    for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
      const Field& column = program_[atom.relation].columns[c];
      if (atom.arguments[c] == wildcard) {
        atom.arguments[c] = rule.add_variable(column.name, column.type).variable();
      }
      if (atom.is_positive() || atom.mode == AtomMode::optional) {
        rule.head.push_back(rule.variable(atom.arguments[c]));
        continue;
      }
      rule.head.push_back(constant_expr(null_word, column.type));
      for (const Expr& condition : atom.conditions) {
        for (std::size_t side = 0; side < 2 && is_equality(condition); ++side) {
          const Expr& own = condition.operands[side];
          const Expr& outer = condition.operands[1 - side];
          if (own.is_variable() && own.variable() == atom.arguments[c] &&
              all_variables(outer, is_outer)) {
            rule.head.back() = outer;
          }
        }
      }
    }
  }

  Values premise(const Derivations& found, RowId derivation, std::size_t atom) const {
    return values_at(*found.table, derivation, found.starts[atom],
                     found.rule->atoms[atom].arguments.size());
  }

  // How late the derivation's recursive premises came, from 0 to 1; -1 if it has none.
  double lateness(const Derivations& found, RowId derivation) {
    double latest = -1;
    for (std::size_t a = 0; a < found.starts.size(); ++a) {
      const RelationId read = found.rule->atoms[a].relation;
      if (!view_.strata.together(read, found.rule->relation)) continue;
      const Values row = premise(found, derivation, a);
      const double rows = view_.evaluator->rows_of(read).size();
      latest = std::max(latest, find(read, all_columns(row.size()), row).front() / rows);
    }
    return latest;
  }

  bool explain_rules(const Derived& derived, const Values& row, Proof& proof) {
    std::vector<Derivations> found;
    std::vector<std::tuple<double, std::size_t, RowId>> choices;
    bool reads_rounds = false;
    for (const Rule& rule : derived.rules) {
      const auto is_local = [&](const Atom& atom) {
        return !view_.strata.local_to[atom.relation].empty();
      };
      reads_rounds = reads_rounds || std::ranges::any_of(rule.atoms, is_local);
      if (rule.removes || std::ranges::any_of(rule.atoms, is_local)) continue;
      found.push_back(derive(rule, row));
      for (RowId d = 0; d < found.back().table->end(); ++d) {
        choices.emplace_back(lateness(found.back(), d), found.size() - 1, d);
      }
    }
    if (choices.empty()) {
      proof.reason = reads_rounds ? "derived from a whole round of the recursion"
                                  : "derived with the rest of its relation";
      return true;
    }
    std::ranges::sort(choices);
    choices.resize(std::min(choices.size(), most_attempts));
    return std::ranges::any_of(choices, [&](const auto& choice) {
      return explain_derivation(found[std::get<1>(choice)], std::get<2>(choice), proof);
    });
  }

  bool explain_derivation(const Derivations& found, RowId derivation, Proof& proof) {
    proof.reason = printer_.rule(*found.rule);
    proof.premises.clear();
    for (std::size_t a = 0; a < found.starts.size(); ++a) {
      const Atom& atom = found.rule->atoms[a];
      const Values row = premise(found, derivation, a);
      if (atom.mode == AtomMode::optional &&
          find(atom.relation, all_columns(row.size()), row).empty()) {
        proof.premises.push_back({fmt::format("no matching {}", program_[atom.relation].name)});
      } else if (atom.mode == AtomMode::absent || atom.mode == AtomMode::exists) {
        proof.premises.push_back(explain_test(atom, row));
      } else if (std::optional<Proof> under = prove(atom.relation, row)) {
        proof.premises.push_back(std::move(*under));
      } else {
        return false;
      }
    }
    return true;
  }

  Proof explain_test(const Atom& atom, const Values& key) const {
    std::vector<std::string> values;
    values.reserve(key.size());
    for (std::size_t c = 0; c < key.size(); ++c) {
      values.push_back(
          key[c] == null_word
              ? "_"
              : constant_text(view_.heap, program_[atom.relation].columns[c].type, key[c]));
    }
    return {fmt::format("{} {}({})", atom.mode == AtomMode::absent ? "no" : "some",
                        program_[atom.relation].name, comma_separated(values))};
  }

  bool explain_operator(RelationId id, const Values& row, Proof& proof) {
    const RelationId input = *operator_input(program_[id]);
    const std::size_t width = program_[input].columns.size();
    const auto* aggregate = program_[id].as<Aggregate>();
    if (aggregate == nullptr) {
      proof.reason = program_[id].as<Sort>() != nullptr ? "kept by ORDER BY and LIMIT"
                                                        : "a window over its partition";
      if (view_.methods[input] == Maintenance::unstored) return true;
      std::optional<Proof> under = prove(input, {row.begin(), row.begin() + width});
      if (under) proof.premises.push_back(std::move(*under));
      return true;
    }
    Values key(width);
    std::vector<ColumnId> columns = aggregate->keys;
    for (std::size_t k = 0; k < columns.size(); ++k) key[columns[k]] = row[k];
    // One row is enough to show a least or a greatest value.
    const AggregateCall* only = aggregate->calls.size() == 1 ? aggregate->calls.data() : nullptr;
    const bool is_extreme =
        only != nullptr && (only->role() == Role::least || only->role() == Role::greatest);
    const std::size_t size = find(input, columns, key).size();
    if (is_extreme && std::ranges::count(columns, only->arguments[0]) == 0) {
      columns.push_back(only->arguments[0]);
      key[columns.back()] = row.back();
    }
    std::vector<RowId> rows = find(input, columns, key);
    rows.resize(
        std::min(rows.size(), is_extreme || aggregate->calls.empty() ? 1 : most_group_rows));
    proof.reason = fmt::format("the aggregate of {} row{}", size, size == 1 ? "" : "s");
    for (const RowId member : rows) {
      std::optional<Proof> under =
          prove(input, values_at(*view_.evaluator->rows_of(input).table, member, 0, width));
      if (under) proof.premises.push_back(std::move(*under));
    }
    return true;
  }

  ViewData& view_;
  const Program& program_;
  Printer printer_;
  std::set<std::pair<RelationId, Values>> path_;  // The rows being proved.
  std::size_t rows_ = 0;
};

}  // namespace

std::optional<Proof> prove(ViewData& view, RelationId relation, std::span<const Word> row,
                           bool is_bare) {
  Prover prover(view);
  const Values values(row.begin(), row.end());
  if (prover.find(relation, all_columns(row.size()), values).empty()) return std::nullopt;
  if (is_bare)
    return Proof{prover.fact(relation, values),
                 "found by the query of the view, which stores nothing else"};
  return prover.prove(relation, values)
      .value_or(Proof{prover.fact(relation, values), "(no short proof was found)"});
}

}  // namespace kleene::engine::inline eval
