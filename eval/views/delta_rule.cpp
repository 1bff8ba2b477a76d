#include "eval/views/delta_rule.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

std::vector<RelationId> relations_read(const Rule& rule) {
  std::vector<RelationId> reads;
  reads.reserve(rule.atoms.size());
  for (const Atom& atom : rule.atoms) reads.push_back(atom.relation);
  return reads;
}

DeltaRule::DeltaRule(ViewData& view, Rule rule, std::vector<RelationId> reads)
    : view_(view), reads_(std::move(reads)), variants_(reads_.size()) {
  for (std::size_t a = 0; a < reads_.size(); ++a) {
    variants_[a].atom = a;
    if (rule.atoms[a].is_positive()) continue;
    variants_[a].unchanged_test = rule.atoms.size();
    rule.atoms.push_back(add_key_atom(rule, variants_[a]));
  }
  rules_.push_back(std::move(rule));
  for (Variant& variant : variants_) {
    std::size_t driver = variant.atom;
    if (variant.changed_keys) {
      driver = variant.unchanged_test;
      Rule& driven = rules_.emplace_back(rules_.front());
      Atom& keys = driven.atoms[driver];
      keys.mode = AtomMode::positive;
      driven.conditions.insert(driven.conditions.end(), keys.conditions.begin(),
                               keys.conditions.end());
      keys.conditions.clear();
    }
    const Rule& run = variant.changed_keys ? rules_.back() : rules_.front();
    variant.runner = std::make_unique<RuleRunner>(view.auxiliary, run, view.runtime(), driver);
    variant.runner->expect_few_rows();
  }
}

// An absent atom over the keys of the changed rows, tied to the rule as the variant's atom is.
Atom DeltaRule::add_key_atom(Rule& rule, Variant& variant) {
  const Atom atom = rule.atoms[variant.atom];
  const auto is_outer = [&](VariableId variable) { return !column_holding(atom, variable); };
  Atom keys{.mode = AtomMode::absent};
  std::vector<Field> columns;
  for (const Expr& condition : atom.conditions) {
    for (std::size_t side = 0; side < 2 && is_equality(condition); ++side) {
      const Expr& own = condition.operands[side];
      if (!own.is_variable() || is_outer(own.variable()) ||
          !all_variables(condition.operands[1 - side], is_outer)) {
        continue;
      }
      const ColumnId column = *column_holding(atom, own.variable());
      const Type& stored = view_.auxiliary[atom.relation].columns[column].type;
      // Two keys that the store keeps apart must not both match one row.
      if (equal_by_word(stored) != equal_by_word(condition.operands[0].type)) continue;
      variant.key_columns.push_back(column);
      columns.push_back({"key", stored});
      keys.arguments.push_back(rule.add_variable("key", own.type).variable());
      keys.conditions.push_back(condition);
      keys.conditions.back().operands[side] = rule.variable(keys.arguments.back());
    }
  }
  variant.changed_keys = make_store({"", columns, Derived{.keeps = Keeps::set}}, view_.runtime());
  keys.relation = view_.declare(std::move(columns));
  return keys;
}

void DeltaRule::find_changed_keys() {
  for (Variant& variant : variants_) {
    if (!variant.changed_keys) continue;
    if (variant.changed_keys->table()->end() > 0) variant.changed_keys->clear();
    const Tracked& read = view_.relations[reads_[variant.atom]];
    for (const Rows& rows : {read.removed_rows(), read.added_rows()}) {
      for_each_batch(rows, view_.runtime(), [&](Batch batch) {
        const auto** keys =
            view_.runtime().scratch(0).take<const Word*>(variant.key_columns.size());
        std::ranges::transform(variant.key_columns, keys,
                               [&](ColumnId column) { return batch.columns[column]; });
        variant.changed_keys->take({keys, batch.size}, 0);
      });
    }
  }
}

// The first `stable_atoms` read what the change left alone, and the rest read `version`.
void DeltaRule::attach(Variant& variant, std::size_t stable_atoms, Version version,
                       MemberRows members) {
  std::vector<Rows>& sources = variant.runner->sources;
  for (const Variant& other : variants_) {
    const std::size_t a = other.atom;
    const bool is_stable = a < stable_atoms;
    if (is_member(a)) {
      sources[a] = members(reads_[a]);
    } else if (!other.changed_keys) {
      sources[a] = Rows(*view_.relations[reads_[a]].table, is_stable ? Version::both : version);
    } else {
      sources[a] = Rows(*view_.relations[reads_[a]].table, version);
      const Table& keys = *other.changed_keys->table();
      sources[other.unchanged_test] =
          is_stable || a == variant.atom ? Rows(keys) : Rows(keys, RowRange{});
    }
  }
}

void DeltaRule::prepare(MemberRows members, const Sink& sink) {
  for (Variant& variant : variants_) {
    if (view_.program[reads_[variant.atom]].as<Facts>() != nullptr) continue;
    attach(variant, 0, Version::now, members);
    if (!variant.changed_keys) variant.runner->sources[variant.atom].range = {0, 1};
    variant.runner->prepare(sink, std::nullopt);
  }
}

void DeltaRule::derive_changes(Version version, MemberRows members, Sink& sink) {
  for (Variant& variant : variants_) {
    const Tracked& read = view_.relations[reads_[variant.atom]];
    if (is_member(variant.atom) || !read.has_changed()) continue;
    attach(variant, variant.atom, version, members);
    if (!variant.changed_keys) {
      variant.runner->sources[variant.atom] =
          version == Version::before ? read.removed_rows() : read.added_rows();
    }
    variant.runner->run(sink);
  }
}

void DeltaRule::derive_from(RelationId member, const Rows& rows, Version version,
                            MemberRows members, Sink& sink) {
  for (Variant& variant : variants_) {
    if (reads_[variant.atom] != member) continue;
    attach(variant, version == Version::both ? variants_.size() : 0, Version::now, members);
    variant.runner->sources[variant.atom] = rows;
    variant.runner->run(sink);
  }
}

}  // namespace kleene::engine::inline eval
