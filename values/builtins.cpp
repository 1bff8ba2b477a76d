#include "values/builtins.h"

namespace kleene::engine::inline values {
namespace {

Registry make_builtins() {
  Registry registry;

  // General.
  add_general_casts(registry);
  add_boolean_type(registry);
  add_any_type_functions(registry);
  add_sequence_functions(registry);
  add_random_functions(registry);
  add_uuid_type(registry);
  add_bytea_type(registry);
  add_named_types(registry);
  add_session_functions(registry);
  add_portable_keys(registry);

  // Numbers.
  add_integer_types(registry);
  add_integer_functions(registry);
  add_float_types(registry);
  add_float_functions(registry);
  add_trigonometry(registry);
  add_numeric_type(registry);
  add_numeric_functions(registry);
  add_numeric_powers(registry);
  add_mathematical_aliases(registry);
  add_number_formats(registry);

  // Dates and times.
  add_moment_types(registry);
  add_moment_functions(registry);
  add_interval_type(registry);
  add_datetime_fields(registry);
  add_datetime_writing(registry);
  add_datetime_reading(registry);
  add_datetime_constructors(registry);

  // Aggregates.
  add_general_aggregates(registry);
  add_exact_sums(registry);
  add_float_sums(registry);
  add_ordered_set_aggregates(registry);

  // Text, arrays, records and JSON.
  add_text_types(registry);
  add_array_type(registry);
  add_array_construction(registry);
  add_array_subscripts(registry);
  add_array_membership(registry);
  add_array_functions(registry);
  add_rows(registry);
  add_terms(registry);
  add_string_functions(registry);
  add_text_formatting(registry);
  add_text_codes(registry);
  add_like_patterns(registry);
  add_regex_operators(registry);
  add_regex_functions(registry);
  add_json_types(registry);
  add_json_extraction(registry);
  add_json_builders(registry);
  add_json_editing(registry);

  // Datalog.
  add_numeric_functors(registry);
  add_conversion_functors(registry);
  add_symbol_functors(registry);
  add_term_functors(registry);

  return registry;
}

}  // namespace

const Registry& builtins() {
  static const Registry registry = make_builtins();
  return registry;
}

}  // namespace kleene::engine::inline values
