// Lets a recursion over identifiers that lie far apart, such as hashes, run on 0, 1, 2 and so on.
// Its rows then pack into bitmaps, take 32 bits a column, and index arrays.
//
// Between two rounds, the rows so far and a copy of each input are renumbered. The rules stay as
// they are, and the rows get their own values back as they leave. The copies cost about as much as
// deriving that many rows, so this suits relations of pairs, which can far outgrow their inputs.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "eval/recursion/key_classes.h"
#include "eval/stores/relation_source.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class Renumbering {
 public:
  // Null unless some member has two columns that would gain, and the copies fit the memory limit.
  // The members must be sets that still hold all their rows, and whose rules read no LastRound.
  static std::unique_ptr<Renumbering> plan(RelationSource& relations,
                                           std::span<const RelationId> members);

  Renumbering(RelationSource& relations, std::span<const RelationId> members);

  // How many rows of other relations `begin` copies.
  std::size_t input_rows() const;
  void begin();

  // Points the runner's atoms at the copies.
  void redirect(RuleRunner& runner) const;
  // A sink that passes a member's rows to `reader` with their own values.
  std::unique_ptr<Sink> restoring(const Store& member, Sink& reader) const;
  // Gives the stored rows their own values, if it has begun. No round may follow.
  void end();

 private:
  // A relation as some atoms read it.
  using Input = std::pair<RelationId, ColumnClasses>;

  template <typename Visit>
  void for_each_column(const Visit& visit) const;
  bool find_inputs();
  bool find_inputs(const Rule& rule);
  bool has_room() const;
  void keep_sparse_classes();
  void number_values();
  void send_renumbered(const Rows& rows, const ColumnClasses& columns, Sink& sink) const;

  RelationSource& relations_;
  Runtime& runtime_;
  std::span<const RelationId> members_;
  std::vector<Store*> stores_;  // By member.
  KeyClasses classes_;
  std::map<RelationId, Rows> originals_;
  std::map<Input, std::unique_ptr<Table>> copies_;
  std::map<const Atom*, const Table*> copy_for_;
  std::vector<KeyMap> numbers_;  // By class. Its values went in in ascending order.
};

}  // namespace kleene::engine::inline eval
