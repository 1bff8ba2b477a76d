/* embed.cpp, in C:  cc embed.c $(pkg-config --cflags --libs kleene) */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <kleene/kleene_c.h>

static void check(kleene_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "error %s: %s\n", kleene_error_sqlstate(error), kleene_error_message(error));
  kleene_error_free(error);
  exit(1);
}

static void run(kleene_connection* db, const char* sql) {
  check(kleene_execute(db, sql, NULL, 0, NULL));
}

static void run_on_edge(kleene_connection* db, const char* sql, int source, int target) {
  const kleene_value edge[] = {kleene_integer(source), kleene_integer(target)};
  check(kleene_execute(db, sql, edge, 2, NULL));
}

/* A change's rows come in no particular order. */
static void print_nodes(char sign, const kleene_result* rows) {
  const int64_t last_node = 5;
  for (int64_t node = 1; node <= last_node; ++node) {
    for (size_t row = 0; row < kleene_result_rows(rows); ++row) {
      if (kleene_result_value(rows, row, 0).integer == node) printf("%c %" PRId64 "\n", sign, node);
    }
  }
}

static void print_change(void* data, const kleene_result* removed, const kleene_result* added) {
  (void)data;
  print_nodes('-', removed);
  print_nodes('+', added);
}

int main(void) {
  kleene_database* database = NULL;
  kleene_connection* db = NULL;
  kleene_subscription* subscription = NULL;
  check(kleene_open(NULL, NULL, &database));
  check(kleene_connect(database, &db));

  run(db, "CREATE TABLE edge (source int, target int)");
  run(db, "INSERT INTO edge VALUES (1, 2), (2, 3), (3, 2), (4, 5)");
  run(db,
      "CREATE MATERIALIZED VIEW reached AS WITH RECURSIVE r(node) AS ("
      "  SELECT 1 UNION SELECT target FROM r JOIN edge ON source = node) "
      "SELECT node FROM r");
  check(kleene_subscribe(db, "reached", print_change, NULL, &subscription));

  puts("add 3 -> 4");
  run_on_edge(db, "INSERT INTO edge VALUES ($1, $2)", 3, 4);

  puts("replace 1 -> 2 by 1 -> 4");
  run(db, "BEGIN");
  run_on_edge(db, "DELETE FROM edge WHERE source = $1 AND target = $2", 1, 2);
  run_on_edge(db, "INSERT INTO edge VALUES ($1, $2)", 1, 4);
  run(db, "COMMIT");

  kleene_unsubscribe(subscription);
  kleene_disconnect(db);
  kleene_close(database);
  return 0;
}
