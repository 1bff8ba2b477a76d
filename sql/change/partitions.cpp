#include "sql/change/partitions.h"

#include <fmt/core.h>

#include <span>

#include "datalog/ir/variables.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {
namespace {

using Texts = std::vector<std::string>;

Error bad_bound(std::string_view complaint) {
  return {sqlstate::invalid_table_definition,
          fmt::format("invalid partition bound: {}", complaint)};
}

// The items of the list whose parenthesis is at `open`.
Texts list_items(const TokenList& tokens, std::size_t open) {
  Texts items;
  for (std::size_t first = open + 1; first < tokens.skip(open);) {
    const std::size_t last = tokens.find(first, ",");
    items.emplace_back(tokens.text(first, last));
    first = last + 1;
  }
  return items;
}

bool is_word(const std::string& text, std::string_view word) {
  return next_token(text, 0).is(word);
}

// Columns after a MINVALUE or a MAXVALUE do not count.
std::string range_end(const Texts& keys, const Texts& values, bool is_lower) {
  if (values.size() != keys.size())
    throw bad_bound("it needs one value for each column of the key");
  std::size_t finite = 0;
  while (finite < values.size() && !is_word(values[finite], "minvalue") &&
         !is_word(values[finite], "maxvalue")) {
    if (is_word(values[finite++], "null")) throw bad_bound("a range cannot end at NULL");
  }
  const bool is_above = finite < values.size() && is_word(values[finite], "maxvalue");
  if (finite == 0) return is_above == is_lower ? "false" : "true";
  const char* const sign = is_lower ? (is_above ? ">" : ">=") : (is_above ? "<=" : "<");
  return fmt::format("({}) {} ({})", comma_list(std::span(keys).first(finite)), sign,
                     comma_list(std::span(values).first(finite)));
}

std::string bound_condition(const TableDefinition& parent, const std::string& bound) {
  const Texts keys = partition_keys(parent);
  const TokenList tokens(bound);
  if (is_word(parent.partition_key, "list") && tokens[2].is("in")) {
    const Texts values = list_items(tokens, 3);
    const bool has_null =
        std::ranges::any_of(values, [](const auto& value) { return is_word(value, "null"); });
    return fmt::format("coalesce({0} IN ({1}), {0} IS NULL AND {2})", keys.front(),
                       comma_list(values), has_null);
  }
  if (!is_word(parent.partition_key, "range") || !tokens[2].is("from")) {
    throw bad_bound("it is of another kind than the parent's key");
  }
  return fmt::format("(num_nulls({}) = 0 AND {} AND {})", comma_list(keys),
                     range_end(keys, list_items(tokens, 3), true),
                     range_end(keys, list_items(tokens, tokens.skip(3) + 1), false));
}

}  // namespace

// A key is a name, a call or in parentheses. A collation or an operator class may follow it.
std::vector<std::string> partition_keys(const TableDefinition& table) {
  Texts keys = list_items(TokenList(table.partition_key), 1);
  for (std::string& key : keys) {
    const TokenList tokens(key);
    const std::size_t open = tokens.find(0, "(");
    key = std::string(tokens.text(0, tokens[open].is("(") ? tokens.skip(open) : 1));
  }
  return keys;
}

std::optional<std::string> partition_condition(const Catalog& catalog,
                                               const CatalogObject& partition) {
  const TableDefinition& table = *partition.as<TableDefinition>();
  const ObjectPointer parent = catalog.find(table.parents.front());
  const TableDefinition& whole = *parent->as<TableDefinition>();
  if (is_word(whole.partition_key, "hash")) {
    if (TokenList(table.partition_bound)[2].is("with")) return std::nullopt;
    throw bad_bound("it is of another kind than the parent's key");
  }
  if (table.partition_bound != "DEFAULT") return bound_condition(whole, table.partition_bound);
  std::string others = "false";
  for (const ObjectPointer& sibling : catalog.children(*parent)) {
    const std::string& bound = sibling->as<TableDefinition>()->partition_bound;
    if (bound != "DEFAULT") others += " OR " + bound_condition(whole, bound);
  }
  return fmt::format("NOT ({})", others);
}

std::string whole_partition_condition(const Catalog& catalog, const CatalogObject& table) {
  std::string all;
  for (const CatalogObject* level = &table; level->as<TableDefinition>()->is_partition();
       level = catalog.find(level->as<TableDefinition>()->parents.front()).get()) {
    const std::optional<std::string> condition = partition_condition(catalog, *level);
    if (condition) all += (all.empty() ? "" : " AND ") + *condition;
  }
  return all;
}

bool orders_text(const Expr& condition) {
  return any_expr(condition, [](const Expr& part) {
    return part.kind >= ExprKind::less && part.kind <= ExprKind::greater_equal &&
           part.operands[0].type.id >= TypeId::text && part.operands[0].type.id <= TypeId::bpchar;
  });
}

}  // namespace kleene::engine::inline sql
