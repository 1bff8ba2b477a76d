#include "datalog/ir/printer.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "datalog/ir/expr_text.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

using Names = std::vector<std::string>;

constexpr std::size_t most_listed_facts = 3;

constexpr std::array<std::string_view, 12> window_names = {
    "",      "row_number", "rank", "dense_rank",  "percent_rank", "cume_dist",
    "ntile", "lag",        "lead", "first_value", "last_value",   "nth_value"};

Names column_names(const Relation& relation) {
  Names names;
  for (const Field& column : relation.columns) names.push_back(column.name);
  return distinct_names(std::move(names));
}

// A variable that occurs once is "_".
Names variable_names(const Rule& rule) {
  const std::vector<std::size_t> uses = count_occurrences(rule);
  Names shared;
  for (VariableId v = 0; v < uses.size(); ++v) {
    if (uses[v] > 1) shared.push_back(rule.variables[v].name);
  }
  shared = distinct_names(std::move(shared));
  Names names;
  auto next = shared.begin();
  for (const std::size_t used : uses) names.push_back(used > 1 ? *next++ : "_");
  return names;
}

std::string name_list(std::span<const std::uint32_t> ids, const Names& names) {
  Names parts;
  for (const std::uint32_t id : ids) parts.push_back(id == wildcard ? "_" : names[id]);
  return comma_separated(parts);
}

std::string expr_list(std::span<const Expr> exprs, const Names& names, const Heap& heap) {
  Names parts;
  for (const Expr& expr : exprs) parts.push_back(expr_text(expr, names, heap));
  return comma_separated(parts);
}

std::string generator_text(const Generator& generator, const Names& names, const Heap& heap) {
  std::string out = generator.optional ? "optional " : "";
  for (const GeneratorCall& call : generator.calls) {
    if (&call != generator.calls.data()) out += " beside ";
    const std::string outputs = name_list(call.outputs, names);
    const std::string& function = call.function->name;
    out += fmt::format("{} in {}({})", call.outputs.size() == 1 ? outputs : "(" + outputs + ")",
                       function.substr(function.find('.') + 1),
                       expr_list(call.arguments, names, heap));
  }
  if (generator.ordinal != wildcard) out += " numbered " + names[generator.ordinal];
  return out;
}

std::string order_clause(std::span<const SortKey> order, const Names& names) {
  Names parts;
  for (const SortKey& key : order) {
    parts.push_back(names[key.column] + (key.descending ? " desc" : ""));
    if (key.nulls_first == key.descending) continue;
    parts.back() += key.nulls_first ? " nulls first" : " nulls last";
  }
  return parts.empty() ? "" : " order by " + comma_separated(parts);
}

std::string per_clause(std::span<const ColumnId> columns, const Names& names) {
  return columns.empty() ? "" : " per " + name_list(columns, names);
}

std::string call_text(std::string_view function, const AggregateCall& call, const Names& names) {
  return fmt::format("{}({}{}{}){}", function, call.distinct ? "distinct " : "",
                     name_list(call.arguments, names), order_clause(call.order, names),
                     call.filter ? " if " + names[*call.filter] : "");
}

// The head's arguments, and what follows the input's atom.
struct OperatorText {
  Names head;
  std::string clauses;
};

OperatorText operator_text(const Relation& relation, const Names& input, const Heap& heap) {
  OperatorText text;
  if (const auto* aggregate = relation.as<Aggregate>()) {
    for (const ColumnId key : aggregate->keys) text.head.push_back(input[key]);
    for (const AggregateCall& call : aggregate->calls) {
      text.head.push_back(call_text(call.function->name, call, input));
    }
    return text;
  }
  text.head = input;
  if (const auto* window = relation.as<Window>()) {
    for (const WindowCall& call : window->calls) {
      const std::string_view name = call.kind == WindowKind::aggregate
                                        ? call.call.function->name
                                        : window_names[static_cast<std::size_t>(call.kind)];
      text.head.push_back(call_text(name, call.call, input));
    }
    text.clauses =
        " window" + per_clause(window->partition, input) + order_clause(window->order, input);
    return text;
  }
  const Sort& sort = *relation.as<Sort>();
  text.clauses = order_clause(sort.order, input);
  if (sort.offset) text.clauses += " offset " + expr_text(*sort.offset, input, heap);
  if (sort.limit) text.clauses += " limit " + expr_text(*sort.limit, input, heap);
  if (sort.with_ties) text.clauses += " with ties";
  text.clauses += per_clause(sort.partition, input);
  return text;
}

std::string facts_text(const std::string& name, const Relation& relation, const Heap& heap) {
  const Facts& facts = *relation.as<Facts>();
  const std::size_t width = relation.columns.size();
  std::string out;
  for (std::size_t row = 0; row < std::min(facts.rows, most_listed_facts); ++row) {
    Names values;
    for (std::size_t c = 0; c < width; ++c) {
      const Word value = (*facts.words)[row * width + c];
      values.push_back(constant_text(heap, relation.columns[c].type, value));
    }
    out += fmt::format("{}{}({}).", row == 0 ? "" : " ", name, comma_separated(values));
  }
  if (facts.rows > most_listed_facts) out += fmt::format(" // {} rows in all", facts.rows);
  return out;
}

std::string keeps_text(const Derived& derived, const Names& columns) {
  switch (derived.keeps) {
    case Keeps::bag:
      return derived.summed.empty() ? "bag" : "bag, summing " + name_list(derived.summed, columns);
    case Keeps::set:
      return "set";
    case Keeps::best:
      return (derived.best.greatest ? "keeps greatest " : "keeps least ") +
             columns[derived.best.column] +
             (derived.best.payload.empty()
                  ? ""
                  : ", carrying " + name_list(derived.best.payload, columns));
    case Keeps::classes:
      return "classes";
    case Keeps::choice:
      break;
  }
  Names keys;
  for (const auto& key : derived.choice_keys) keys.push_back("(" + name_list(key, columns) + ")");
  return "choice-domain " + comma_separated(keys);
}

std::string_view mode_prefix(AtomMode mode) {
  constexpr std::array<std::string_view, 4> prefixes = {"", "optional ", "exists ", "!"};
  return prefixes[static_cast<std::size_t>(mode)];
}

}  // namespace

Printer::Printer(const Program& program, const Heap& heap) : program_(program), heap_(heap) {
  for (const Relation& relation : program.relations) {
    const auto* last_round = relation.as<LastRound>();
    names_.push_back(last_round != nullptr ? "last_" + program[last_round->of].name
                                           : relation.name);
  }
  names_ = distinct_names(std::move(names_));
}

std::string Printer::rule(const Rule& rule) const {
  const Names names = variable_names(rule);
  Names body;
  for (const Atom& atom : rule.atoms) {
    body.push_back(fmt::format("{}{}({})", mode_prefix(atom.mode), name(atom.relation),
                               name_list(atom.arguments, names)));
    if (atom.conditions.empty()) continue;
    body.back() += " {" + expr_list(atom.conditions, names, heap_) + "}";
  }
  for (const Generator& generator : rule.generators) {
    body.push_back(generator_text(generator, names, heap_));
  }
  if (!rule.conditions.empty()) body.push_back(expr_list(rule.conditions, names, heap_));
  return fmt::format("{}{}({}){}{}.", rule.removes ? "remove " : "", name(rule.relation),
                     expr_list(rule.head, names, heap_), body.empty() ? "" : " :- ",
                     comma_separated(body));
}

std::string Printer::declaration(RelationId id) const {
  const Relation& relation = program_[id];
  const Names columns = column_names(relation);
  Names typed;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    typed.push_back(columns[c] + ": " + type_name(relation.columns[c].type));
  }
  std::string out = fmt::format(".decl {}({})", name(id), comma_separated(typed));
  if (relation.as<Stored>() != nullptr) out += " input";
  if (const auto* last = relation.as<LastRound>()) out += " last round of " + name(last->of);
  if (const auto* derived = relation.as<Derived>()) {
    out += " " + keeps_text(*derived, columns);
    if (derived->size_limit) out += fmt::format(" limitsize {}", *derived->size_limit);
  }
  return out;
}

std::string Printer::definition(RelationId id) const {
  const Relation& relation = program_[id];
  if (relation.as<Facts>() != nullptr) return facts_text(name(id), relation, heap_);
  const auto input = operator_input(relation);
  if (!input) return "";
  const Names columns = column_names(program_[*input]);
  const OperatorText text = operator_text(relation, columns, heap_);
  return fmt::format("{}({}) :- {}({}){}.", name(id), comma_separated(text.head), name(*input),
                     comma_separated(columns), text.clauses);
}

std::string Printer::heading(const Strata& strata, std::size_t index) const {
  const RelationId first = strata.strata[index].relations.front();
  std::string out = fmt::format("// stratum {}", index + 1);
  if (strata.is_recursive(first)) out += ", recursive";
  if (strata.local_to[first].empty()) return out;
  return out + ", in each round of " + name_list(strata.local_to[first], names_);
}

std::vector<std::string> Printer::lines() const {
  return lines([](RelationId, std::optional<std::size_t>, Names&) {});
}

std::vector<std::string> Printer::lines(Annotate annotate) const {
  const Strata strata(program_);
  Names out;
  for (std::size_t index = 0; index < strata.strata.size(); ++index) {
    out.push_back(heading(strata, index));
    for (const RelationId id : strata.strata[index].relations) {
      out.push_back(declaration(id));
      if (std::string line = definition(id); !line.empty()) out.push_back(std::move(line));
      annotate(id, std::nullopt, out);
      const auto* derived = program_[id].as<Derived>();
      for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
        out.push_back(rule(derived->rules[r]));
        annotate(id, r, out);
      }
    }
  }
  for (const Output& output : program_.outputs) out.push_back(".output " + name(output.relation));
  for (const std::string& note : program_.notes) out.push_back("// " + note);
  return out;
}

std::vector<std::string> Printer::dot() const {
  const Strata strata(program_);
  Names out{"digraph rules {", "  node [shape=box];"};
  for (RelationId id = 0; id < names_.size(); ++id) {
    const Relation& relation = program_[id];
    out.push_back(fmt::format("  \"{}\"{};", name(id),
                              relation.as<Stored>() != nullptr ? " [shape=cylinder]"
                              : strata.is_recursive(id)        ? " [peripheries=2]"
                                                               : ""));
    std::map<RelationId, std::string_view> styles;
    for_each_read(relation, [&](RelationId read) { styles[read] = ""; });
    if (const auto* last = relation.as<LastRound>()) styles[last->of] = " [style=dotted]";
    if (const auto* derived = relation.as<Derived>()) {
      for (const Rule& each : derived->rules) {
        for (const Atom& atom : each.atoms) {
          if (atom.mode == AtomMode::absent) styles[atom.relation] = " [style=dashed]";
        }
      }
    }
    for (const auto& [read, style] : styles) {
      out.push_back(fmt::format(R"(  "{}" -> "{}"{};)", name(read), name(id), style));
    }
  }
  out.emplace_back("}");
  return out;
}

}  // namespace kleene::engine::inline datalog
