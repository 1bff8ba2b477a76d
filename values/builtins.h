// The families of built-in types and functions, and the registry that holds them all.
#pragma once

#include "values/registry.h"

namespace kleene::engine::inline values {

// Built on first use, and never changed.
const Registry& builtins();

// General.
void add_general_casts(Registry& registry);
void add_boolean_type(Registry& registry);
void add_any_type_functions(Registry& registry);
void add_sequence_functions(Registry& registry);
void add_random_functions(Registry& registry);
void add_uuid_type(Registry& registry);
void add_bytea_type(Registry& registry);
void add_named_types(Registry& registry);
void add_session_functions(Registry& registry);
void add_portable_keys(Registry& registry);

// Numbers.
void add_integer_types(Registry& registry);
void add_integer_functions(Registry& registry);
void add_float_types(Registry& registry);
void add_float_functions(Registry& registry);
void add_trigonometry(Registry& registry);
void add_numeric_type(Registry& registry);
void add_numeric_functions(Registry& registry);
void add_numeric_powers(Registry& registry);
void add_mathematical_aliases(Registry& registry);
void add_number_formats(Registry& registry);

// Dates and times.
void add_moment_types(Registry& registry);
void add_moment_functions(Registry& registry);
void add_interval_type(Registry& registry);
void add_datetime_fields(Registry& registry);
void add_datetime_writing(Registry& registry);
void add_datetime_reading(Registry& registry);
void add_datetime_constructors(Registry& registry);

// Aggregates.
void add_general_aggregates(Registry& registry);
void add_exact_sums(Registry& registry);
void add_float_sums(Registry& registry);
void add_ordered_set_aggregates(Registry& registry);

// Text, arrays, records and JSON.
void add_text_types(Registry& registry);
void add_array_type(Registry& registry);
void add_array_construction(Registry& registry);
void add_array_subscripts(Registry& registry);
void add_array_membership(Registry& registry);
void add_array_functions(Registry& registry);
void add_rows(Registry& registry);
void add_terms(Registry& registry);
void add_string_functions(Registry& registry);
void add_text_formatting(Registry& registry);
void add_text_codes(Registry& registry);
void add_like_patterns(Registry& registry);
void add_regex_operators(Registry& registry);
void add_regex_functions(Registry& registry);
void add_json_types(Registry& registry);
void add_json_extraction(Registry& registry);
void add_json_builders(Registry& registry);
void add_json_editing(Registry& registry);

// Datalog.
void add_numeric_functors(Registry& registry);
void add_conversion_functors(Registry& registry);
void add_symbol_functors(Registry& registry);
void add_term_functors(Registry& registry);

}  // namespace kleene::engine::inline values
