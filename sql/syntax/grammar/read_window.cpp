#include <fmt/core.h>

#include "sql/syntax/grammar/reader.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// The bits of WindowDef::frame_options, from PostgreSQL's parsenodes.h. A bit for the frame's end
// is the next one up from that for its start.
enum FrameOption : int {
  frame_is_written = 0x1,
  frame_in_rows = 0x4,
  frame_in_groups = 0x8,
  starts_at_current_row = 0x200,
  starts_before = 0x800,
  starts_after = 0x2000,
  excludes_current_row = 0x8000,
  excludes_group = 0x10000,
  excludes_ties = 0x20000,
};

WindowBound::Kind bound_kind(int options) {
  if (options & starts_at_current_row) return WindowBound::Kind::current;
  if (options & starts_before) return WindowBound::Kind::preceding;
  return options & starts_after ? WindowBound::Kind::following : WindowBound::Kind::unbounded;
}

}  // namespace

std::vector<SortItem> TreeReader::sort_items(PgNodes nodes) const {
  std::vector<SortItem> items;
  for (const PgNode* node : nodes) {
    const auto& sort = *node->sort_by;
    bool descending = sort.sortby_dir == PG_QUERY__SORT_BY_DIR__SORTBY_DESC;
    if (sort.n_use_op > 0) {
      const std::string name = builtin_name(KLEENE_NODES(sort, use_op), sort.location);
      if (name != "<" && name != ">") {
        throw Error(sqlstate::wrong_object_type,
                    fmt::format("operator {} is not a valid ordering operator", name))
            .at(offset(sort.location));
      }
      descending = name == ">";
    }
    const bool nulls_first = sort.sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT
                                 ? descending
                                 : sort.sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
    items.push_back({expr(*sort.node), descending, nulls_first});
  }
  return items;
}

WindowSpec TreeReader::window(const PgQuery__WindowDef& window) const {
  WindowSpec spec{.name = window.name,
                  .base = window.refname,
                  .partition = exprs(KLEENE_NODES(window, partition_clause)),
                  .order = sort_items(KLEENE_NODES(window, order_clause)),
                  .offset = offset(window.location)};
  const int options = window.frame_options;
  if ((options & frame_is_written) == 0) return spec;
  WindowFrame& frame = spec.frame.emplace(WindowFrame{});
  if (options & frame_in_rows) frame.unit = WindowFrame::Unit::rows;
  if (options & frame_in_groups) frame.unit = WindowFrame::Unit::groups;
  frame.start = {bound_kind(options), optional_expr(window.start_offset)};
  frame.end = {bound_kind(options >> 1), optional_expr(window.end_offset)};
  if (options & excludes_current_row) frame.exclude = WindowFrame::Exclude::current_row;
  if (options & excludes_group) frame.exclude = WindowFrame::Exclude::group;
  if (options & excludes_ties) frame.exclude = WindowFrame::Exclude::ties;
  return spec;
}

}  // namespace kleene::engine::inline sql::syntax
