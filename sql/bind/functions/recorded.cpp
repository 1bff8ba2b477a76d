#include "sql/bind/functions/recorded.h"

#include <fmt/core.h>

#include "sql/bind/functions/signature.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {
namespace {

// The values of these options in a list such as `(LEFTARG = text, RIGHTARG = integer)`.
std::string option_values(const TokenList& tokens,
                          std::initializer_list<std::string_view> options) {
  std::vector<std::string> values;
  for (const std::string_view option : options) {
    for (std::size_t place = 0; place < tokens.size(); ++place) {
      if (!tokens.spells(place, {option, "="})) continue;
      values.emplace_back(tokens.text(place + 2, tokens.find(place + 2, ",")));
    }
  }
  return comma_list(values);
}

// Adds nothing for parameters that no function could have, such as `*`.
void add_recorded_overload(Binder& binder, std::string_view parameters,
                           std::vector<Function>& overloads) {
  syntax::CreateFunction written;
  try {
    written =
        parse_function({"FUNCTION", fmt::format("({}) RETURNS int LANGUAGE c AS ''", parameters)});
  } catch (const Error& error) {
    if (error.code != sqlstate::syntax_error) throw;
    return;
  }
  const InStoredText stored(binder);
  Function& overload = overloads.emplace_back();
  for (const FunctionInput& input : bind_signature(binder, written).inputs) {
    overload.parameters.push_back(input.type);
  }
}

}  // namespace

std::vector<Function> recorded_operators(Binder& binder, std::string_view name) {
  std::vector<Function> overloads;
  if (!binder.catalog().has_any(NameSpace::recorded)) return overloads;
  for (const ObjectPointer& object :
       binder.path->find_all(binder.catalog(), NameSpace::recorded, {"", std::string(name)})) {
    const TokenList tokens(object->as<RecordedDefinition>()->sql);
    add_recorded_overload(binder, option_values(tokens, {"leftarg", "rightarg"}), overloads);
  }
  return overloads;
}

std::vector<Function> recorded_aggregates(Binder& binder, std::string_view name) {
  std::vector<Function> overloads;
  if (!binder.catalog().has_any(NameSpace::function)) return overloads;
  for (const ObjectPointer& object :
       binder.path->find_all(binder.catalog(), NameSpace::function, {"", std::string(name)})) {
    const TokenList tokens(object->as<FunctionDefinition>()->sql);
    std::string parameters = option_values(tokens, {"basetype"});
    if (parameters.empty() && tokens.skip(0) > 2) parameters = tokens.text(1, tokens.skip(0) - 1);
    add_recorded_overload(binder, parameters, overloads);
  }
  return overloads;
}

}  // namespace kleene::engine::inline sql
