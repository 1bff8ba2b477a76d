-- Every kind of object that format version 2 added. PostgreSQL runs this script too.
CREATE SCHEMA hr;
CREATE SCHEMA "Odd; Schema";
CREATE EXTENSION ltree;
CREATE TYPE hr.grade AS ENUM ('junior', 'it''s', 'chief');
CREATE TYPE hr.pair AS (x int, grade hr.grade);
CREATE TYPE span AS RANGE (subtype = float8);
CREATE DOMAIN positive AS int DEFAULT 1 CHECK (VALUE > 0);
CREATE DOMAIN hr.headcount AS positive NOT NULL;
CREATE COLLATION plain (locale = 'C');

CREATE FUNCTION hr.twice(n int, extra int DEFAULT 0) RETURNS int LANGUAGE sql IMMUTABLE
  RETURN n * 2 + extra;
CREATE FUNCTION hr.is_even(n int) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
  AS $$ BEGIN RETURN n % 2 = 0; END $$;
CREATE FUNCTION hr.touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
CREATE PROCEDURE hr.rest() LANGUAGE sql BEGIN ATOMIC SELECT 1; SELECT 2; END;
CREATE AGGREGATE hr.product(int) (sfunc = int4mul, stype = int);
CREATE OPERATOR ### (leftarg = int, rightarg = int, function = int4mul);

CREATE TABLE hr.staff (
  id int PRIMARY KEY,
  boss int REFERENCES hr.staff,
  grade hr.grade DEFAULT 'junior',
  team hr.headcount,
  photo bytea,
  place ltree,
  seen inet UNIQUE,
  hours span,
  best hr.pair,
  double int GENERATED ALWAYS AS (hr.twice(id)) STORED,
  note text,
  words tsvector GENERATED ALWAYS AS (to_tsvector('simple', note)) STORED
) WITH (fillfactor = 70);
INSERT INTO hr.staff (id, boss, grade, team, photo, place, seen, hours, best, note) VALUES
  (1, NULL, 'chief', 2, '\x00ff', 'a', '10.0.0.1', '[9,17)', '(1,chief)', 'top'),
  (2, 1, 'it''s', 1, NULL, 'a.b', NULL, NULL, NULL, NULL),
  (3, 2, DEFAULT, DEFAULT, '', 'a.b.c', NULL, NULL, NULL, NULL);
CREATE INDEX staff_words ON hr.staff USING gin (words);
CREATE INDEX staff_levels ON hr.staff (nlevel(place));
CREATE STATISTICS hr.staff_statistics ON id, boss FROM hr.staff;
COMMENT ON TABLE hr.staff IS 'Who works here';
ALTER TABLE hr.staff CLUSTER ON staff_pkey;
ALTER TABLE hr.staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON hr.staff USING (id = 1);
CREATE TRIGGER touched BEFORE UPDATE OF note ON hr.staff FOR EACH ROW EXECUTE FUNCTION hr.touch();
CREATE TRIGGER idle AFTER DELETE ON hr.staff EXECUTE FUNCTION hr.touch();
ALTER TABLE hr.staff DISABLE TRIGGER idle;

CREATE FUNCTION hr.under(top int) RETURNS TABLE (id int, depth int) LANGUAGE sql STABLE AS $$
  WITH RECURSIVE d(id, depth) AS (
    SELECT top, 0 UNION ALL SELECT s.id, depth + 1 FROM d JOIN hr.staff s ON s.boss = d.id)
  SELECT * FROM d $$;
CREATE FUNCTION hr.size() RETURNS bigint LANGUAGE sql BEGIN ATOMIC SELECT count(*) FROM hr.staff; END;
CREATE MATERIALIZED VIEW hr.spans AS
  SELECT s.id, count(*) AS span FROM hr.staff s, hr.under(s.id) GROUP BY s.id;
CREATE VIEW hr.seniors AS SELECT id, grade FROM hr.staff WHERE grade > 'junior';
CREATE VIEW hr.evens AS SELECT id FROM hr.staff WHERE hr.is_even(id);
CREATE VIEW hr.as_xml AS SELECT xmlelement(name id, id) AS element FROM hr.staff;

CREATE TABLE "Odd; Schema".seat (n int, even boolean DEFAULT hr.is_even(2), taken int4range);
INSERT INTO "Odd; Schema".seat VALUES (2, true, '[1,2)');
ALTER TABLE "Odd; Schema".seat ADD CONSTRAINT is_even CHECK (hr.is_even(n)),
  ADD CONSTRAINT apart EXCLUDE USING gist (taken WITH &&);
CREATE RULE kept AS ON DELETE TO "Odd; Schema".seat DO INSTEAD NOTHING;

CREATE TABLE log (day date NOT NULL, who int REFERENCES hr.staff, PRIMARY KEY (day))
  PARTITION BY RANGE (day);
CREATE TABLE hr.log_old PARTITION OF log FOR VALUES FROM (MINVALUE) TO ('2025-01-01');
CREATE TABLE log_new PARTITION OF log DEFAULT;
INSERT INTO log VALUES ('2024-05-01', 1), ('2025-05-01', 2);

CREATE TABLE site (name text NOT NULL, CHECK (name <> 'hut') NO INHERIT);
CREATE TABLE office (floors int) INHERITS (site);
INSERT INTO site VALUES ('yard');
INSERT INTO office VALUES ('hut', 1);
