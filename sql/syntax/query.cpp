#include "sql/syntax/query.h"

#include <type_traits>

namespace kleene::engine::inline sql::syntax {
namespace {

class PartWalker {
 public:
  explicit PartWalker(const QueryParts& visit) : visit_(visit) {}

  template <typename... Parts>
  void all(const Parts&... parts) const {
    (walk(parts), ...);
  }

  void operator()(const Select& select) const {
    all(select.from, select.distinct_on, select.items, select.where, select.group_by, select.having,
        select.windows);
  }
  void operator()(const Values& values) const { all(values.rows); }
  void operator()(const SetOperation& operation) const { all(operation.operands); }
  void operator()(const Insert& insert) const {
    all(insert.columns, insert.source, insert.on_conflict, insert.returning.items);
  }
  void operator()(const Update& update) const {
    all(update.from, update.where, update.assignments, update.returning.items);
  }
  void operator()(const Delete& deletion) const {
    all(deletion.from, deletion.where, deletion.returning.items);
  }
  void operator()(const Merge& merge) const {
    all(merge.source, merge.condition, merge.clauses, merge.returning.items);
  }

 private:
  template <typename Part>
  void walk(const std::vector<Part>& parts) const {
    for (const Part& part : parts) walk(part);
  }
  template <typename Part>
  void walk(const std::optional<Part>& part) const {
    if (part) walk(*part);
  }
  template <typename Part>
  void walk(const std::shared_ptr<Part>& part) const {
    if (part) walk(*part);
  }

  void walk(const Expr& expr) const { visit_.expression(expr); }
  void walk(const Query& query) const { visit_.query(query); }
  void walk(const SelectItem& item) const { walk(item.value); }
  void walk(const SortItem& item) const { walk(item.key); }
  void walk(const WindowSpec& window) const { for_each_child(window, visit_.expression); }
  void walk(const TargetColumn& column) const { walk(column.subscripts); }
  void walk(const Assignment& assignment) const { all(assignment.columns, assignment.value); }
  void walk(const OnConflict& conflict) const { all(conflict.assignments, conflict.where); }
  void walk(const MergeClause& clause) const {
    all(clause.condition, clause.assignments, clause.columns, clause.values);
  }
  void walk(const FromItem& item) const {
    visit_.item(item);
    if (const auto* derived = item.as<DerivedTable>()) walk(derived->query);
    if (const auto* function = item.as<TableFunction>()) walk(function->calls);
    if (const auto* join = item.as<Join>()) all(join->left, join->right, join->condition);
  }

  const QueryParts& visit_;
};

}  // namespace

const Change* Query::change() const {
  return std::visit(
      []<typename Body>(const Body& alternative) -> const Change* {
        if constexpr (std::is_base_of_v<Change, Body>) return &alternative;
        return nullptr;
      },
      body);
}

void for_each_part(const Query& query, const QueryParts& visit) {
  const PartWalker walker(visit);
  std::visit(walker, query.body);
  walker.all(query.order, query.offset, query.limit);
}

}  // namespace kleene::engine::inline sql::syntax
