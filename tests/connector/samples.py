"""Tables and queries that several tests use."""

EDGES = """
  CREATE TABLE edge (a int, b int, note text, PRIMARY KEY (a, b));
  INSERT INTO edge VALUES (1, 2, 'x'), (2, 3, NULL), (3, 1, 'y'), (3, 4, 'z');
"""

CLOSURE = """
  WITH RECURSIVE t(a, b) AS (
    SELECT a, b FROM edge UNION SELECT t.a, e.b FROM t JOIN edge e ON e.a = t.b)
  SELECT a, b FROM t"""

CLOSURE_PROGRAM = """
  .decl edge(a: number, b: number, note: symbol)
  .input edge
  .decl path(a: number, b: number)
  .output path
  path(a, b) :- edge(a, b, _).
  path(a, c) :- path(a, b), edge(b, c, _).
"""

# A Datalog input skips the rows that have a NULL.
PROGRAM_CLOSURE = (
    CLOSURE.replace("FROM edge", "FROM whole")
    .replace("JOIN edge", "JOIN whole")
    .replace(
        "WITH RECURSIVE", "WITH RECURSIVE whole AS (SELECT * FROM edge WHERE note IS NOT NULL),"
    )
)

# The first value starts with a byte-order mark.
EVERY_TYPE = r"""
  CREATE SCHEMA hr;
  CREATE TYPE hr.grade AS ENUM ('junior', 'senior', 'chief');
  CREATE DOMAIN price AS numeric(8, 2) CHECK (VALUE > 0);
  CREATE TYPE pair AS (x int, y text);
  CREATE TABLE typed (
    words text, id int, flag bool, small int2, big int8, single real, double float8, exact numeric,
    cost price, short varchar(5), padded char(4), loose bpchar, day date, clock time,
    moment timestamp,
    instant timestamptz, span interval, key uuid, doc json, bag jsonb, bytes bytea, grade hr.grade,
    grades hr.grade[], grid int[], texts text[], host inet, spot point, both_ pair, boxes box[]);
  INSERT INTO typed VALUES
    (E'\uFEFFtab\t line\n return\r back\\ "quote" \b\f\013 é 😀', 1, true, -32768,
     9007199254740993, 0.1, 0.30000000000000004, 1.500, 9.99, 'abc', 'ab', 'xy ', '0044-03-15 BC',
     '23:59:59.999999', '2024-02-29 12:00', '2024-02-29 12:00+05:30', '1 year -2 days 03:04:05.5',
     'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '{"b": 1,  "a": [ ]}', '{"b": 1, "a": "\n"}',
     '\x005c0a', 'chief', '{senior,junior}', '{{1,2},{3,NULL}}', '{"a,b","",NULL,"NULL","\\"}',
     '10.0.0.0/8', '(1,2)', '(1,"a b")', '{(1,1),(0,0);(2,2),(1,1)}'),
    ('\N', 2, false, 0, -1, 'NaN', '-0', 'NaN', 1, '', '', '', 'infinity', '00:00', '-infinity',
     'infinity', '0', NULL, 'null', '[]', '', 'junior', '{}', '{}', '{}', NULL, NULL, NULL, NULL),
    ('\.', 3, NULL, NULL, NULL, '-Infinity', 1e300, 1.5, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
     NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
  INSERT INTO typed (id) VALUES (4);
"""

# Settings under which the server would print values in other forms.
FOREIGN_HABITS = """
  DO $$ BEGIN
    EXECUTE format($f$
      ALTER DATABASE %1$I SET DateStyle = 'German'; ALTER DATABASE %1$I SET TimeZone = 'Asia/Tokyo';
      ALTER DATABASE %1$I SET IntervalStyle = sql_standard;
      ALTER DATABASE %1$I SET bytea_output = escape;
      ALTER DATABASE %1$I SET extra_float_digits = -3$f$, current_database());
  END $$;
"""
