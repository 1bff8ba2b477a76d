#include "shell/script/variables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <optional>

#include "kleene/error.h"
#include "kleene/script.h"
#include "shell/script/scalars.h"

namespace kleene::shell {
namespace {

bool is_name_byte(unsigned char byte) {
  return std::isalnum(byte) != 0 || byte == '_' || byte > 127;
}

}  // namespace

bool is_variable_name(std::string_view name) {
  return !name.empty() && std::ranges::all_of(name, is_name_byte);
}

void assign_variable(Variables& variables, const std::string& name, std::string value) {
  if (!is_variable_name(name)) {
    throw Error("42602", fmt::format("invalid variable name \"{}\"", name));
  }
  if (name == on_error_stop) {
    if (value.empty()) value = "on";
    read_switch(name, value);
  }
  variables[name] = std::move(value);
}

std::optional<bool> stops_on_error(const Variables& variables) {
  const auto found = variables.find(on_error_stop);
  if (found == variables.end()) return std::nullopt;
  return read_switch(found->first, found->second);
}

std::optional<VariableReference> VariableReference::read(std::string_view text) {
  if (!text.starts_with(':')) return std::nullopt;
  const char quote = text.starts_with(":'") || text.starts_with(":\"") ? text[1] : '\0';
  const std::string_view rest = text.substr(quote == 0 ? 1 : 2);
  const std::string_view name(rest.begin(), std::ranges::find_if_not(rest, is_name_byte));
  if (name.empty()) return std::nullopt;
  if (quote == 0) return VariableReference{name.size() + 1, name};
  if (!rest.substr(name.size()).starts_with(quote)) return std::nullopt;
  return VariableReference{name.size() + 3, name, quote};
}

std::optional<std::string> VariableReference::expand(const Variables& variables) const {
  const auto found = variables.find(name);
  if (found == variables.end()) return std::nullopt;
  if (quote == 0) return found->second;
  return quote == '"' ? quote_name(found->second) : quote_literal(found->second);
}

Substitution::Substitution(std::string_view sql, const Variables& variables) : original_(sql) {
  if (variables.empty() || sql.find(':') == std::string_view::npos) return;
  std::size_t copied = 0;
  std::size_t next = 0;
  for (std::string_view token; !(token = first_token(sql.substr(next))).empty();) {
    const std::size_t start = token.data() - sql.data();
    next = start + token.size();
    const auto reference = token == ":" ? VariableReference::read(sql.substr(start)) : std::nullopt;
    if (!reference) continue;
    std::optional<std::string> value = reference->expand(variables);
    if (!value) continue;
    // The spaces keep a neighbour, such as a prefix E, from changing how the quotes are read.
    if (reference->quote != 0) value = fmt::format(" {} ", *value);
    text_ += sql.substr(copied, start - copied);
    copied = next = start + reference->size;
    edits_.push_back({text_.size(), text_.size() + value->size(), start, next});
    text_ += *value;
  }
  if (!edits_.empty()) text_ += sql.substr(copied);
}

std::size_t Substitution::original_offset(std::size_t offset) const {
  const auto after = std::ranges::upper_bound(edits_, offset, {}, &Edit::start);
  if (after == edits_.begin()) return offset;
  const Edit& edit = after[-1];
  return offset < edit.end ? edit.original_start : edit.original_end + (offset - edit.end);
}

}  // namespace kleene::shell
