#include "datalog/ir/operators.h"

namespace kleene::engine::inline datalog {

void for_each_column(AggregateCall& call, VisitColumn visit) {
  for (ColumnId& argument : call.arguments) visit(argument);
  if (call.filter) visit(*call.filter);
  for (SortKey& key : call.order) visit(key.column);
}

void for_each_column(WindowCall& call, VisitColumn visit) {
  for_each_column(call.call, visit);
  bool has_distance = false;
  for (FrameBound* bound : {&call.frame.start, &call.frame.end}) {
    if (bound->kind == FrameBound::Kind::preceding || bound->kind == FrameBound::Kind::following) {
      visit(bound->column);
      has_distance = true;
    }
  }
  if (has_distance && call.frame.unit == Frame::Unit::range) visit(call.frame.range_key);
}

void for_each_column(Aggregate& aggregate, VisitColumn visit) {
  for (ColumnId& key : aggregate.keys) visit(key);
  for (AggregateCall& call : aggregate.calls) for_each_column(call, visit);
}

void for_each_column(Window& window, VisitColumn visit) {
  for (ColumnId& key : window.partition) visit(key);
  for (SortKey& key : window.order) visit(key.column);
  for (WindowCall& call : window.calls) for_each_column(call, visit);
}

void for_each_column(Sort& sort, VisitColumn visit) {
  for (ColumnId& key : sort.partition) visit(key);
  for (SortKey& key : sort.order) visit(key.column);
  for (std::optional<Expr>* count : {&sort.offset, &sort.limit}) {
    if (!*count) continue;
    for_each_variable(**count, [&](Expr& variable) {
      ColumnId column = variable.variable();
      visit(column);
      variable.value = column;
    });
  }
}

}  // namespace kleene::engine::inline datalog
