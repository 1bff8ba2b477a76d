/* Kleene's C interface, for other languages to bind. It mirrors the C++ one, whose headers give the
 * details.
 *
 * A function that can fail returns a kleene_error, which the caller frees, or NULL on success. Its
 * last argument receives what it makes, or NULL on failure; a result that is not wanted may be
 * passed as NULL. Handles may be freed in any order, and freeing NULL does nothing. Strings are
 * UTF-8, and those that Kleene gives last as long as the handle that they came from. */
#ifndef KLEENE_C_H
#define KLEENE_C_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming) */

typedef struct kleene_appender kleene_appender;
typedef struct kleene_call kleene_call;
typedef struct kleene_connection kleene_connection;
typedef struct kleene_database kleene_database;
typedef struct kleene_error kleene_error;
typedef struct kleene_program kleene_program;
typedef struct kleene_result kleene_result;
typedef struct kleene_statement kleene_statement;
typedef struct kleene_subscription kleene_subscription;
struct ArrowArrayStream; /* From <kleene/arrow.h>, or from an Arrow library. */

const char* kleene_version(void);

/* Errors. Detail and hint may be empty. The offset is in bytes of the SQL, or -1. The file is NULL,
 * and the line and column are 0, unless the fault is in a data file or a Datalog program. */

const char* kleene_error_sqlstate(const kleene_error* error);
const char* kleene_error_message(const kleene_error* error);
const char* kleene_error_detail(const kleene_error* error);
const char* kleene_error_hint(const kleene_error* error);
int64_t kleene_error_offset(const kleene_error* error);
const char* kleene_error_file(const kleene_error* error);
size_t kleene_error_line(const kleene_error* error);
size_t kleene_error_column(const kleene_error* error);
void kleene_error_free(kleene_error* error);

/* Values. Types other than these travel as text, in PostgreSQL's form. */

typedef enum kleene_kind {
  KLEENE_NULL,
  KLEENE_BOOLEAN,
  KLEENE_INTEGER,
  KLEENE_REAL,
  KLEENE_TEXT
} kleene_kind;

typedef struct kleene_value {
  kleene_kind kind;
  int64_t integer; /* Also a boolean, as 0 or 1. */
  double real;
  const char* text; /* `length` bytes. In a value that Kleene gives, a zero follows them. */
  size_t length;
} kleene_value;

kleene_value kleene_null(void);
kleene_value kleene_boolean(int value);
kleene_value kleene_integer(int64_t value);
kleene_value kleene_real(double value);
kleene_value kleene_text(const char* text); /* It is not copied. */

/* Results. What is out of range reads as NULL. */

const char* kleene_result_command(const kleene_result* result);
size_t kleene_result_count(const kleene_result* result); /* The number in the command tag. */
size_t kleene_result_rows(const kleene_result* result);
size_t kleene_result_columns(const kleene_result* result);
const char* kleene_result_name(const kleene_result* result, size_t column);
const char* kleene_result_type(const kleene_result* result, size_t column);
kleene_value kleene_result_value(const kleene_result* result, size_t row, size_t column);
/* The place of the column with exactly this name. */
kleene_error* kleene_result_column(const kleene_result* result, const char* name, size_t* column);
/* These convert, and so also read a numeric, such as a sum or an average. NULL, a place that is out
 * of range and a value that is no such number are errors. An integer is never rounded. */
kleene_error* kleene_result_integer(const kleene_result* result, size_t row, size_t column,
                                    int64_t* value);
kleene_error* kleene_result_real(const kleene_result* result, size_t row, size_t column,
                                 double* value);
/* The text form of a value of any type, or NULL for NULL. */
const char* kleene_result_text(const kleene_result* result, size_t row, size_t column);
/* Whole columns, or NULL for a column of another kind. */
const uint8_t* kleene_result_nulls(const kleene_result* result, size_t column);
const int64_t* kleene_result_integers(const kleene_result* result, size_t column);
const double* kleene_result_reals(const kleene_result* result, size_t column);
void kleene_result_free(kleene_result* result);

/* Databases and connections. */

enum { KLEENE_READ_ONLY = 1, KLEENE_NO_FILE_ACCESS = 2 };

typedef struct kleene_options {
  size_t threads;      /* 0 for the default. */
  size_t memory_limit; /* In bytes; 0 for the default. */
  unsigned flags;
} kleene_options;

/* A NULL path or ":memory:" gives a database in memory, and NULL options the defaults. */
kleene_error* kleene_open(const char* path, const kleene_options* options, kleene_database** made);
void kleene_close(kleene_database* database);
kleene_error* kleene_connect(kleene_database* database, kleene_connection** made);
void kleene_disconnect(kleene_connection* connection);
/* Writes the last committed state as a database file. It is safe beside a writer. */
kleene_error* kleene_backup(kleene_connection* connection, const char* path);

/* Statements. For a transaction, execute BEGIN and COMMIT. */

kleene_error* kleene_execute(kleene_connection* connection, const char* sql,
                             const kleene_value* parameters, size_t count, kleene_result** made);

/* The batch lasts until the call returns. Returning other than 0 cancels the statement. */
typedef int (*kleene_receiver)(void* data, const kleene_result* batch);
kleene_error* kleene_stream(kleene_connection* connection, const char* sql,
                            const kleene_value* parameters, size_t count, kleene_receiver receive,
                            void* data);

kleene_error* kleene_prepare(kleene_connection* connection, const char* sql,
                             kleene_statement** made);
kleene_error* kleene_statement_execute(kleene_statement* statement, const kleene_value* parameters,
                                       size_t count, kleene_result** made);
void kleene_statement_free(kleene_statement* statement);

/* Any thread may call these two. The result's one row has the columns relation, round, rows,
 * new_rows and memory. */
void kleene_cancel(kleene_connection* connection);
kleene_error* kleene_progress(kleene_connection* connection, kleene_result** made);

/* Bulk loading. */

kleene_error* kleene_appender_open(kleene_connection* connection, const char* table,
                                   kleene_appender** made);
kleene_error* kleene_append(kleene_appender* appender, const kleene_value* row, size_t count);
kleene_error* kleene_appender_flush(kleene_appender* appender);
void kleene_appender_free(kleene_appender* appender); /* Drops the rows not yet flushed. */

/* Arrow. A stream that is passed in is always released. One that is made is the caller's to
 * release, and is already released on failure. */

kleene_error* kleene_load_arrow(kleene_connection* connection, const char* table,
                                struct ArrowArrayStream* stream);
kleene_error* kleene_stream_arrow(kleene_connection* connection, const char* sql,
                                  const kleene_value* parameters, size_t count,
                                  struct ArrowArrayStream* made);
kleene_error* kleene_result_to_arrow(const kleene_result* result, struct ArrowArrayStream* made);
kleene_error* kleene_program_add_facts(kleene_program* program, const char* relation,
                                       struct ArrowArrayStream* stream);

/* Materialized views. */

kleene_error* kleene_load_datalog(kleene_connection* connection, const char* name,
                                  const char* source);

/* The results last until the call returns. */
typedef void (*kleene_listener)(void* data, const kleene_result* removed,
                                const kleene_result* added);
kleene_error* kleene_subscribe(kleene_connection* connection, const char* view,
                               kleene_listener listener, void* data, kleene_subscription** made);
void kleene_unsubscribe(kleene_subscription* subscription);

/* The proof's steps, with the columns depth, fact and reason. None if the row is absent. */
kleene_error* kleene_why(kleene_connection* connection, const char* view, const kleene_value* row,
                         size_t count, kleene_result** made);

/* The host's functions. One that calls neither kleene_return nor kleene_fail gives NULL. */

typedef struct kleene_function {
  const char* name;
  const kleene_kind* parameters;
  size_t count;
  kleene_kind result;
  int pure;
  void (*body)(void* data, const kleene_value* arguments, kleene_call* call);
  void* data;
} kleene_function;

void kleene_return(kleene_call* call, kleene_value value);
void kleene_fail(kleene_call* call, const char* message);
kleene_error* kleene_define(kleene_database* database, const kleene_function* function);

/* Datalog programs, run once over facts from memory. */

kleene_error* kleene_program_compile(const char* source, const kleene_options* options,
                                     const kleene_function* functors, size_t count,
                                     kleene_program** made);
kleene_error* kleene_program_add_fact(kleene_program* program, const char* relation,
                                      const kleene_value* values, size_t count);
kleene_error* kleene_program_evaluate(kleene_program* program);
/* An output of the last evaluation. */
kleene_error* kleene_program_output(kleene_program* program, const char* relation,
                                    kleene_result** made);
void kleene_program_cancel(kleene_program* program);
void kleene_program_free(kleene_program* program);

/* NOLINTEND(readability-identifier-naming) */

#ifdef __cplusplus
}
#endif

#endif
