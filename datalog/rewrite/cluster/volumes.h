// How much memory relations take, judged from the measured inputs. The estimates choose among
// strategies, and never decide what is right.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "datalog/ir/strata.h"
#include "datalog/rewrite/cluster/plan.h"

namespace kleene::engine::inline datalog::cluster {

struct Volume {
  enum class Bound : std::uint8_t {
    about,    // It follows the inputs.
    at_most,  // It may be far smaller.
    none,     // It may be anything, as a closure may.
  };

  double rows = 0;
  double value_bytes = 0;  // Of one value in the heap.
  Bound bound = Bound::about;
};

// A recursive stratum, with the relations that last one of its rounds.
struct Recursion {
  Recursion(const Program& program, const Strata& strata, RelationId id);

  bool has(RelationId id) const { return std::ranges::count(members, id) > 0; }
  // The places of the atoms that read a member.
  std::vector<std::size_t> own_atoms(const Rule& rule) const;

  std::vector<RelationId> members;
  std::vector<RelationId> inputs;  // What else those read, each once.
};

class Volumes {
 public:
  // Relations may be added to the program afterwards.
  Volumes(const Program& program, const Strata& strata, std::span<const InputSize> inputs,
          double growth);

  Volume of(RelationId id);
  Volume of(const Rule& rule);
  void set(RelationId id, const Volume& volume) { known_[id] = volume; }

  double bytes(RelationId id);
  double bytes(std::span<const RelationId> ids);
  bool is_bounded(RelationId id) { return of(id).bound != Volume::Bound::none; }

  // Whether one task can be given all that the recursion reads.
  bool fits(const Recursion& recursion, const Limits& limits);

 private:
  Volume of_definition(const Relation& relation);
  Volume of_derived(const Derived& derived);
  Volume of_recursion(const Recursion& recursion);

  const Program& program_;
  double growth_;  // See `Limits::growth`.
  std::map<RelationId, Volume> known_;
};

// Such as "12 MB".
std::string size_text(double bytes);

}  // namespace kleene::engine::inline datalog::cluster
