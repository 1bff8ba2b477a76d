// What keeps one stratum of a view current, and what all of them share.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "eval/evaluator.h"
#include "eval/views/maintenance.h"
#include "eval/views/step_watch.h"
#include "eval/views/tracked.h"

namespace kleene::engine::inline eval {

struct ViewData {
  ViewData(Program prepared, Heap& values);

  Runtime& runtime() const { return evaluator->runtime; }

  // Computes a stratum from the current rows of what it reads, and passes each member's table on.
  void compute(const Stratum& stratum, FunctionRef<void(RelationId, Table&)> receive);
  // Lets the evaluator read the stored relations as they now are, and no others.
  void refresh_evaluator();
  // Adds a relation with no rules to `auxiliary`, for a maintainer's own rules to read.
  RelationId declare(std::vector<Field> columns, bool with_row_id = false);

  const Program program;
  Heap& heap;
  const Strata strata;
  const std::vector<Maintenance> methods;
  Program watched;  // The same, but reporting to `watches`. This is what runs.
  std::map<RelationId, StepWatch> watches;
  std::vector<Tracked> relations;
  // The program's relations, without their rules, and then those declared. It is made anew along
  // with the evaluator, which belongs to one connection.
  Program auxiliary;
  std::unique_ptr<Evaluator> evaluator;
};

class Maintainer {
 public:
  Maintainer(ViewData& view, const Stratum& stratum) : view_(view), stratum_(stratum) {}
  Maintainer(const Maintainer&) = delete;
  Maintainer& operator=(const Maintainer&) = delete;
  virtual ~Maintainer() = default;

  // Fills the stratum's tables from scratch.
  virtual void build();
  // Makes the plans and indexes that repairs will need, for the view's current evaluator.
  virtual void prepare() {}
  // Bring the tables up to date with the changes to what they read: by `repair` where that can be
  // done, and otherwise by `recompute`. A repair may give up by throwing AttemptAbandoned.
  virtual bool can_repair() const { return true; }
  virtual void repair() = 0;
  void recompute();
  // Once no one needs the removed rows.
  virtual void settle();
  virtual void mark(MarkValue /*mark*/) const {}

 protected:
  RelationId id() const { return stratum_.relations[0]; }
  const Relation& relation() const { return view_.program[id()]; }
  Tracked& tracked() const { return view_.relations[id()]; }
  Runtime& runtime() const { return view_.runtime(); }

  ViewData& view_;
  const Stratum& stratum_;
};

// Null for a stratum that is given or not stored.
std::unique_ptr<Maintainer> make_maintainer(ViewData& view, const Stratum& stratum);

}  // namespace kleene::engine::inline eval
