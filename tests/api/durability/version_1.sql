-- With version_1.dl loaded as "reach" at the end, this made version_1.kleene. Every later release
-- must read that file, so never make it again.
CREATE TABLE every_type (
  a boolean, b smallint, c integer, d bigint, e real, f double precision, g numeric,
  h numeric(6,2), i text, j varchar(5), k char(3), l date, m time, n timestamp, o timestamptz,
  p interval, q uuid, r json, s jsonb, t integer[], u text[]);
INSERT INTO every_type VALUES
  (true, -32768, 2147483647, -9223372036854775808, 0.1, '-0', 1e40 + 0.50, 1.5, E'tab\t\\ ''é''\n',
   'ab', 'c', '0044-03-15 BC', '23:59:59.5', '2024-02-29 12:00:00.000001', '2024-02-29 12:00+02',
   '1 year -2 days 03:04:05', '0f0e0d0c-0b0a-0908-0706-050403020100', '{"b": 1,"a":[ ]}',
   '{"b": 1.0,"a":[ ]}', '[0:1][1:1]={{1},{NULL}}', '{"a b",NULL,"NULL"}'),
  (false, 1, -1, 9223372036854775807, 'NaN', '-Infinity', 'NaN', 0, '', '', '', 'infinity', '00:00',
   '-infinity', 'infinity', '0', '00000000-0000-0000-0000-000000000000', 'null', '"x"', '{}', '{}');
INSERT INTO every_type DEFAULT VALUES;

CREATE SEQUENCE tickets AS integer START 5 INCREMENT 5 MAXVALUE 100 CYCLE;
CREATE TABLE node (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE CHECK (name <> ''),
  ticket integer DEFAULT nextval('tickets'),
  size integer GENERATED ALWAYS AS (length(name)) STORED);
CREATE TABLE edge (
  id serial,
  source integer REFERENCES node ON DELETE CASCADE,
  target integer REFERENCES node DEFERRABLE INITIALLY DEFERRED);
CREATE INDEX edge_source ON edge (source);
CREATE UNIQUE INDEX node_name_folded ON node (lower(name)) WHERE ticket > 0;
INSERT INTO node (name) VALUES ('root'), ('branch'), ('leaf');
INSERT INTO edge (source, target) VALUES (1, 2), (3, 3), (2, 3);
DELETE FROM edge WHERE source = target;

CREATE VIEW "Named Edge" (source, target) AS
  SELECT s.name, t.name FROM edge, node s, node t WHERE s.id = source AND t.id = target;
CREATE MATERIALIZED VIEW closure AS
  WITH RECURSIVE c(source, target) AS (
    SELECT source, target FROM edge
    UNION SELECT c.source, edge.target FROM c JOIN edge ON edge.source = c.target)
  SELECT * FROM c;
