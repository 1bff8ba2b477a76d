// The SQLSTATE codes that Kleene raises, under PostgreSQL's condition names.
#pragma once

#include <string_view>

namespace kleene::engine::sqlstate {

inline constexpr std::string_view warning = "01000";
inline constexpr std::string_view feature_not_supported = "0A000";
inline constexpr std::string_view cardinality_violation = "21000";
inline constexpr std::string_view data_exception = "22000";
inline constexpr std::string_view string_data_right_truncation = "22001";
inline constexpr std::string_view numeric_value_out_of_range = "22003";
inline constexpr std::string_view null_value_not_allowed = "22004";
inline constexpr std::string_view invalid_datetime_format = "22007";
inline constexpr std::string_view datetime_field_overflow = "22008";
inline constexpr std::string_view invalid_time_zone_displacement_value = "22009";
inline constexpr std::string_view sequence_generator_limit_exceeded = "2200H";
inline constexpr std::string_view substring_error = "22011";
inline constexpr std::string_view division_by_zero = "22012";
inline constexpr std::string_view invalid_preceding_or_following_size = "22013";
inline constexpr std::string_view invalid_argument_for_ntile = "22014";
inline constexpr std::string_view interval_field_overflow = "22015";
inline constexpr std::string_view invalid_argument_for_nth_value = "22016";
inline constexpr std::string_view invalid_regular_expression = "2201B";
inline constexpr std::string_view invalid_argument_for_log = "2201E";
inline constexpr std::string_view invalid_argument_for_power_function = "2201F";
inline constexpr std::string_view invalid_argument_for_width_bucket_function = "2201G";
inline constexpr std::string_view invalid_row_count_in_limit_clause = "2201W";
inline constexpr std::string_view invalid_row_count_in_result_offset_clause = "2201X";
inline constexpr std::string_view character_not_in_repertoire = "22021";
inline constexpr std::string_view invalid_parameter_value = "22023";
inline constexpr std::string_view invalid_escape_sequence = "22025";
inline constexpr std::string_view array_subscript_error = "2202E";
inline constexpr std::string_view invalid_text_representation = "22P02";
inline constexpr std::string_view bad_copy_file_format = "22P04";
inline constexpr std::string_view untranslatable_character = "22P05";
inline constexpr std::string_view restrict_violation = "23001";
inline constexpr std::string_view not_null_violation = "23502";
inline constexpr std::string_view foreign_key_violation = "23503";
inline constexpr std::string_view unique_violation = "23505";
inline constexpr std::string_view check_violation = "23514";
inline constexpr std::string_view active_sql_transaction = "25001";
inline constexpr std::string_view read_only_sql_transaction = "25006";
inline constexpr std::string_view no_active_sql_transaction = "25P01";
inline constexpr std::string_view in_failed_sql_transaction = "25P02";
inline constexpr std::string_view invalid_sql_statement_name = "26000";
inline constexpr std::string_view dependent_objects_still_exist = "2BP01";
inline constexpr std::string_view external_routine_exception = "38000";
inline constexpr std::string_view invalid_savepoint_specification = "3B001";
inline constexpr std::string_view invalid_schema_name = "3F000";
inline constexpr std::string_view insufficient_privilege = "42501";
inline constexpr std::string_view syntax_error = "42601";
inline constexpr std::string_view invalid_name = "42602";
inline constexpr std::string_view duplicate_column = "42701";
inline constexpr std::string_view ambiguous_column = "42702";
inline constexpr std::string_view undefined_column = "42703";
inline constexpr std::string_view undefined_object = "42704";
inline constexpr std::string_view duplicate_object = "42710";
inline constexpr std::string_view duplicate_alias = "42712";
inline constexpr std::string_view duplicate_function = "42723";
inline constexpr std::string_view ambiguous_function = "42725";
inline constexpr std::string_view grouping_error = "42803";
inline constexpr std::string_view datatype_mismatch = "42804";
inline constexpr std::string_view wrong_object_type = "42809";
inline constexpr std::string_view invalid_foreign_key = "42830";
inline constexpr std::string_view cannot_coerce = "42846";
inline constexpr std::string_view undefined_function = "42883";
inline constexpr std::string_view generated_always = "428C9";
inline constexpr std::string_view undefined_table = "42P01";
inline constexpr std::string_view undefined_parameter = "42P02";
inline constexpr std::string_view duplicate_prepared_statement = "42P05";
inline constexpr std::string_view duplicate_table = "42P07";
inline constexpr std::string_view ambiguous_parameter = "42P08";
inline constexpr std::string_view ambiguous_alias = "42P09";
inline constexpr std::string_view invalid_column_reference = "42P10";
inline constexpr std::string_view invalid_table_definition = "42P16";
inline constexpr std::string_view invalid_object_definition = "42P17";
inline constexpr std::string_view indeterminate_datatype = "42P18";
inline constexpr std::string_view invalid_recursion = "42P19";
inline constexpr std::string_view windowing_error = "42P20";
inline constexpr std::string_view disk_full = "53100";
inline constexpr std::string_view out_of_memory = "53200";
inline constexpr std::string_view program_limit_exceeded = "54000";
inline constexpr std::string_view statement_too_complex = "54001";
inline constexpr std::string_view too_many_columns = "54011";
inline constexpr std::string_view too_many_arguments = "54023";
inline constexpr std::string_view object_not_in_prerequisite_state = "55000";
inline constexpr std::string_view object_in_use = "55006";
inline constexpr std::string_view cant_change_runtime_param = "55P02";
inline constexpr std::string_view lock_not_available = "55P03";
inline constexpr std::string_view query_canceled = "57014";
inline constexpr std::string_view io_error = "58030";
inline constexpr std::string_view undefined_file = "58P01";
inline constexpr std::string_view internal_error = "XX000";
inline constexpr std::string_view data_corrupted = "XX001";

}  // namespace kleene::engine::sqlstate
