#include "datalog/ir/expr_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <unordered_map>

#include "values/text/utf8.h"
#include "values/text_form.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr std::size_t longest_constant = 60;
constexpr std::size_t most_listed_keys = 8;

bool is_name_character(unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c >= 0x80; }

bool prints_bare(TypeId id) {
  return (id >= TypeId::int2 && id <= TypeId::numeric) || id == TypeId::uint8 || id == TypeId::term;
}

// What stands between the operands, or nothing if the expression is written as a call.
std::string_view infix_of(const Expr& expr) {
  switch (expr.kind) {
    case ExprKind::equal:
      return "==";
    case ExprKind::not_equal:
      return "!=";
    case ExprKind::less:
      return "<";
    case ExprKind::less_equal:
      return "<=";
    case ExprKind::greater:
      return ">";
    case ExprKind::greater_equal:
      return ">=";
    case ExprKind::same:
      return "=";
    case ExprKind::and_:
      return "and";
    case ExprKind::or_:
      return "or";
    case ExprKind::call: {
      const std::string_view name = expr.function->name;
      const bool symbol = expr.operands.size() >= 2 && !is_name_character(name.back());
      return symbol ? name.substr(name.find('.') + 1) : "";
    }
    default:
      return "";
  }
}

class ExprWriter {
 public:
  ExprWriter(std::span<const std::string> variables, const Heap& heap)
      : variables_(variables), heap_(heap) {}

  std::string text(const Expr& expr) const {
    if (const std::string_view infix = infix_of(expr); !infix.empty()) return chain(expr, infix);
    switch (expr.kind) {
      case ExprKind::variable:
        return variables_[expr.variable()];
      case ExprKind::constant:
        return constant_text(heap_, expr.type, expr.value);
      case ExprKind::parameter:
        return fmt::format("${}", expr.value + 1);
      case ExprKind::one_of:
        return membership(expr);
      case ExprKind::is_null:
        return operand(expr.operands[0]) + " is null";
      case ExprKind::not_:
        return negation(expr.operands[0]);
      case ExprKind::coalesce:
        return call("coalesce", expr);
      case ExprKind::case_:
        return branches(expr);
      default:
        return call(expr.function->name.substr(expr.function->name.find('.') + 1), expr);
    }
  }

 private:
  std::string operand(const Expr& expr) const {
    const bool tight = expr.kind <= ExprKind::call || expr.kind >= ExprKind::coalesce;
    return tight && infix_of(expr).empty() ? text(expr) : "(" + text(expr) + ")";
  }

  std::string chain(const Expr& expr, std::string_view infix) const {
    std::string out;
    for (const Expr& part : expr.operands) {
      if (!out.empty()) out += fmt::format(" {} ", infix);
      const bool binds_tighter = expr.kind != ExprKind::call && part.kind == ExprKind::call;
      out += binds_tighter ? text(part) : operand(part);
    }
    return out;
  }

  std::string call(std::string_view name, const Expr& expr) const {
    std::vector<std::string> parts;
    parts.reserve(expr.operands.size());
    for (const Expr& part : expr.operands) parts.push_back(text(part));
    return fmt::format("{}({})", name, comma_separated(parts));
  }

  std::string negation(const Expr& negated) const {
    if (negated.kind == ExprKind::is_null) return operand(negated.operands[0]) + " is not null";
    return "not " + operand(negated);
  }

  std::string membership(const Expr& expr) const {
    std::vector<std::string> parts;
    for (const Word key : *expr.keys) {
      if (parts.size() == most_listed_keys) {
        parts.push_back(fmt::format("... {} more", expr.keys->size() - most_listed_keys));
        break;
      }
      parts.push_back(constant_text(heap_, expr.operands[0].type, key));
    }
    return fmt::format("{} in ({})", operand(expr.operands[0]), comma_separated(parts));
  }

  std::string branches(const Expr& expr) const {
    std::string out = "case";
    for (std::size_t i = 0; i + 1 < expr.operands.size(); i += 2) {
      out += fmt::format(" when {} then {}", text(expr.operands[i]), text(expr.operands[i + 1]));
    }
    return fmt::format("{} else {} end", out, text(expr.operands.back()));
  }

  std::span<const std::string> variables_;
  const Heap& heap_;
};

}  // namespace

std::string expr_text(const Expr& expr, std::span<const std::string> variables, const Heap& heap) {
  return ExprWriter(variables, heap).text(expr);
}

std::string constant_text(const Heap& heap, const Type& type, Word value) {
  if (value == null_word) return "null";
  if (type.id == TypeId::boolean) return value != 0 ? "true" : "false";
  const std::string text = value_text(heap, type, value);
  std::string out;
  for (const char c : text) {
    if (out.size() >= longest_constant && starts_character(c)) {
      out += "...";
      break;
    }
    if (!prints_bare(type.id) && (c == '"' || c == '\\')) out += '\\';
    out += c == '\n' ? "\\n" : std::string(1, c);
  }
  return prints_bare(type.id) ? out : '"' + out + '"';
}

std::vector<std::string> distinct_names(std::vector<std::string> names) {
  std::unordered_map<std::string, std::size_t> uses;
  for (std::string& name : names) {
    std::erase(name, '?');
    std::ranges::replace_if(name, [](char c) { return !is_name_character(c) && c != '.'; }, '_');
    if (name.empty() || name == "_") name = "v";
    const std::string stem = name;
    const bool numbered = std::isdigit(static_cast<unsigned char>(stem.back())) != 0;
    while (!uses.try_emplace(name, 1).second) {
      name = fmt::format("{}{}{}", stem, numbered ? "_" : "", ++uses[stem]);
    }
  }
  return names;
}

std::string comma_separated(std::span<const std::string> parts) {
  std::string out;
  for (const std::string& part : parts) out += (&part == parts.data() ? "" : ", ") + part;
  return out;
}

}  // namespace kleene::engine::inline datalog
