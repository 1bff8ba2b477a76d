// Keeps recursive sets and keyed relations current.
//
// The method is Gupta, Mumick and Subrahmanian's delete and rederive (DRed), with ranks to cut the
// deleting short. Every row has a rank, and a derivation from rows of lower rank, so none rests on
// a cycle. Rows are only ever appended, so in a stratum of one relation a row's id is its rank. A
// repair has three steps:
//
//   1. A row that lost a derivation is a suspect. It stays if it has another from rows of lower
//      rank. If not, it is removed, and the rows that it helped to derive become suspects.
//   2. Removed rows that can still be derived, at any rank, come back with a new one.
//   3. From those and from the derivations gained, semi-naive rounds add the rest.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "eval/stores/value_order.h"
#include "eval/views/backward_rule.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

class RankedMaintainer final : public Maintainer {
 public:
  RankedMaintainer(ViewData& view, const Stratum& stratum);

  void build() override;
  void prepare() override;
  bool can_repair() const override;
  void repair() override;
  void settle() override;

 private:
  struct Member {
    Member(ViewData& view, RelationId member);

    RelationId id;
    Tracked& tracked;
    std::optional<ValueOrder> order;  // Of a keyed relation.
    ColumnId value_column = 0;
    std::vector<ColumnId> key_columns;  // All but that and the payload.
    bool has_payload = false;
    std::vector<SortKey> ties;
    std::vector<ColumnId> spelled;  // Of a set, those whose equal values can be told apart.
    Locator locator;
    Buffer<std::uint32_t> ranks;  // By row, if the stratum has other members.

    std::deque<DeltaRule> forward;
    std::deque<BackwardRule> support;
    std::deque<BackwardRule> rederive;

    Table lost;                         // Derivations, each with its premises' highest rank.
    Table suspects;                     // Rows, each with its rank and a number.
    std::vector<RowId> unsupported;     // Ascending.
    std::vector<RowId> missing;         // Removed, and yet to be derived again.
    std::unique_ptr<Store> candidates;  // Rows that may be new.
    RowRange entered;                   // The rows that the last round added.
  };

  Member& member_for(RelationId relation);
  Rows ranked(RelationId relation, Rows rows);
  Rows all_rows(RelationId relation) { return ranked(relation, *view_.relations[relation].table); }

  void replace_outdated_payloads(Member& member);
  void restore_support();
  void derive_lost_from(const Member& from, std::span<const RowId> lost_rows);
  void remove_rows_and_suspect_theirs();
  void find_suspects(Member& member);
  void load_suspects(Member& member, std::span<const RowId> rows);
  void check_suspects(Member& member);
  void add_derivable(bool with_gains);
  bool is_better(const Member& member, Batch rows, std::size_t row, RowId stored) const;
  void enter_candidates(Member& member);
  void require_one_spelling(const Member& member, Batch rows);

  std::deque<Member> members_;
  std::uint32_t next_rank_ = 0;
};

}  // namespace kleene::engine::inline eval
