#include "eval/views/maintainer.h"

#include "eval/views/bag_maintainer.h"
#include "eval/views/ranked_maintainer.h"
#include "eval/views/regrouping.h"
#include "eval/views/running_totals.h"
#include "eval/views/summed_maintainer.h"
#include "eval/views/window_maintainer.h"

namespace kleene::engine::inline eval {
namespace {

class Recomputation final : public Maintainer {
 public:
  using Maintainer::Maintainer;

  bool can_repair() const override { return false; }
  void repair() override { recompute(); }
};

}  // namespace

ViewData::ViewData(Program prepared, Heap& values)
    : program(std::move(prepared)),
      heap(values),
      strata(program),
      methods(choose_maintenance(program, strata)),
      watched(program) {
  relations.reserve(program.relations.size());
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    relations.emplace_back(heap.memory());
    if (methods[id] == Maintenance::ranks && StepWatch::is_needed(*program[id].as<Derived>())) {
      watches.try_emplace(id, watched[id], id, heap);
    }
    if (methods[id] == Maintenance::given || methods[id] == Maintenance::unstored) continue;
    const auto table = std::make_shared<Table>(heap, types_of(program[id]));
    relations[id].table = table;
    relations[id].owned = table.get();
  }
}

void ViewData::compute(const Stratum& stratum, FunctionRef<void(RelationId, Table&)> receive) {
  for (const RelationId id : stratum.relations) {
    evaluator->forget(id);
    if (const auto watch = watches.find(id); watch != watches.end()) watch->second.forget();
  }
  evaluator->rows_of(stratum.relations[0]);
  for (const RelationId id : stratum.relations) {
    receive(id, *evaluator->store_of(id).table());
    evaluator->forget(id);
    evaluator->assume(id, *relations[id].table);
  }
}

void ViewData::refresh_evaluator() {
  evaluator->forget_all();
  for (RelationId id = 0; id < relations.size(); ++id) {
    if (relations[id].table && methods[id] != Maintenance::passing) {
      evaluator->assume(id, *relations[id].table);
    }
  }
}

RelationId ViewData::declare(std::vector<Field> columns, bool with_row_id) {
  return auxiliary.add({"", std::move(columns), Stored{.with_row_id = with_row_id}});
}

void Maintainer::build() {
  view_.compute(stratum_, [&](RelationId member, Table& rows) {
    view_.relations[member].owned->take_rows(rows);
  });
}

void Maintainer::recompute() {
  view_.refresh_evaluator();
  view_.compute(stratum_, [&](RelationId member, const Table& rows) {
    Tracked& stored = view_.relations[member];
    for (RowId row = 0; row < stored.table->end(); ++row) {
      if (stored.table->is_live(row)) stored.remove(row);
    }
    stored.append(rows, runtime());
  });
  view_.evaluator->forget_all();
}

void Maintainer::settle() {
  for (const RelationId member : stratum_.relations) view_.relations[member].owned->settle();
}

std::unique_ptr<Maintainer> make_maintainer(ViewData& view, const Stratum& stratum) {
  switch (view.methods[stratum.relations[0]]) {
    case Maintenance::recomputed:
      return std::make_unique<Recomputation>(view, stratum);
    case Maintenance::delta_rules:
    case Maintenance::passing:
      return std::make_unique<BagMaintainer>(view, stratum);
    case Maintenance::summed:
      return std::make_unique<SummedMaintainer>(view, stratum);
    case Maintenance::ranks:
      return std::make_unique<RankedMaintainer>(view, stratum);
    case Maintenance::running:
      return std::make_unique<RunningTotals>(view, stratum);
    case Maintenance::windowed:
      return std::make_unique<WindowMaintainer>(view, stratum);
    case Maintenance::regrouped:
      return std::make_unique<Regrouping>(view, stratum);
    default:
      return nullptr;
  }
}

}  // namespace kleene::engine::inline eval
