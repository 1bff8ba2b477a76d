// The derivations that one rule loses or gains when the relations that it reads change.
//
// The rule runs once for each changed atom, driven by that atom's removed or added rows. Atoms
// before it read only the rows that the change left alone, so no derivation is found twice. For an
// atom that is not positive, the changed rows' keys drive instead: every derivation that looks at
// one of those keys is lost, and gained again if it still holds.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "eval/views/maintainer.h"

namespace kleene::engine::inline eval {

class DeltaRule {
 public:
  // The rows of a relation in the rule's own stratum.
  using MemberRows = FunctionRef<Rows(RelationId)>;

  // `rule` may read relations of the auxiliary program. `reads` has, per atom, the view's relation
  // behind it.
  DeltaRule(ViewData& view, Rule rule, std::vector<RelationId> reads);

  // Makes every plan and index.
  void prepare(MemberRows members, const Sink& sink);

  // Call first in each repair.
  void find_changed_keys();
  // From the changes outside the stratum.
  void derive_lost(MemberRows members, Sink& sink) {
    derive_changes(Version::before, members, sink);
  }
  void derive_gained(MemberRows members, Sink& sink) {
    derive_changes(Version::now, members, sink);
  }
  // From some rows of a member, with what lies outside the stratum as it is in `version`.
  void derive_from(RelationId member, const Rows& rows, Version version, MemberRows members,
                   Sink& sink);

 private:
  struct Variant {
    std::size_t atom = 0;
    std::unique_ptr<RuleRunner> runner;
    // For an atom that is not positive.
    std::vector<ColumnId> key_columns;
    std::unique_ptr<Store> changed_keys;
    std::size_t unchanged_test = 0;  // The added atom that holds where the key has not changed.
  };

  bool is_member(std::size_t atom) const {
    return view_.strata.together(reads_[atom], rules_.front().relation);
  }
  Atom add_key_atom(Rule& rule, Variant& variant);
  void attach(Variant& variant, std::size_t stable_atoms, Version version, MemberRows members);
  void derive_changes(Version version, MemberRows members, Sink& sink);

  ViewData& view_;
  std::vector<RelationId> reads_;
  std::deque<Rule> rules_;         // First, the rule with its tests for unchanged keys.
  std::vector<Variant> variants_;  // By atom.
};

// The relation of each atom.
std::vector<RelationId> relations_read(const Rule& rule);

}  // namespace kleene::engine::inline eval
