-- What pg_dump 18 --create wrote for tests/api/durability/version_2.sql, less its comments.

\restrict sample

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE DATABASE company WITH TEMPLATE = template0 ENCODING = 'UTF8' LOCALE_PROVIDER = libc LOCALE = 'C';

ALTER DATABASE company OWNER TO postgres;

\unrestrict sample
\connect company
\restrict sample

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA "Odd; Schema";

ALTER SCHEMA "Odd; Schema" OWNER TO postgres;

CREATE SCHEMA hr;

ALTER SCHEMA hr OWNER TO postgres;

CREATE COLLATION public.plain (provider = libc, locale = 'C');

ALTER COLLATION public.plain OWNER TO postgres;

CREATE EXTENSION IF NOT EXISTS ltree WITH SCHEMA public;

COMMENT ON EXTENSION ltree IS 'data type for hierarchical tree-like structures';

CREATE TYPE hr.grade AS ENUM (
    'junior',
    'it''s',
    'chief'
);

ALTER TYPE hr.grade OWNER TO postgres;

CREATE DOMAIN public.positive AS integer DEFAULT 1
	CONSTRAINT positive_check CHECK ((VALUE > 0));

ALTER DOMAIN public.positive OWNER TO postgres;

CREATE DOMAIN hr.headcount AS public.positive NOT NULL DEFAULT 1;

ALTER DOMAIN hr.headcount OWNER TO postgres;

CREATE TYPE hr.pair AS (
	x integer,
	grade hr.grade
);

ALTER TYPE hr.pair OWNER TO postgres;

CREATE TYPE public.span AS RANGE (
    subtype = double precision,
    multirange_type_name = public.span_multirange
);

ALTER TYPE public.span OWNER TO postgres;

CREATE FUNCTION hr.is_even(n integer) RETURNS boolean
    LANGUAGE plpgsql IMMUTABLE
    AS $$ BEGIN RETURN n % 2 = 0; END $$;

ALTER FUNCTION hr.is_even(n integer) OWNER TO postgres;

CREATE PROCEDURE hr.rest()
    LANGUAGE sql
    BEGIN ATOMIC
 SELECT 1;
 SELECT 2;
END;

ALTER PROCEDURE hr.rest() OWNER TO postgres;

CREATE FUNCTION hr.twice(n integer, extra integer DEFAULT 0) RETURNS integer
    LANGUAGE sql IMMUTABLE
    RETURN ((n * 2) + extra);

ALTER FUNCTION hr.twice(n integer, extra integer) OWNER TO postgres;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE hr.staff (
    id integer NOT NULL,
    boss integer,
    grade hr.grade DEFAULT 'junior'::hr.grade,
    team hr.headcount,
    photo bytea,
    place public.ltree,
    seen inet,
    hours public.span,
    best hr.pair,
    double integer GENERATED ALWAYS AS (hr.twice(id)) STORED,
    note text,
    words tsvector GENERATED ALWAYS AS (to_tsvector('simple'::regconfig, note)) STORED
)
WITH (fillfactor='70');

ALTER TABLE hr.staff OWNER TO postgres;

COMMENT ON TABLE hr.staff IS 'Who works here';

CREATE FUNCTION hr.size() RETURNS bigint
    LANGUAGE sql
    BEGIN ATOMIC
 SELECT count(*) AS count
    FROM hr.staff;
END;

ALTER FUNCTION hr.size() OWNER TO postgres;

CREATE FUNCTION hr.touch() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RETURN NEW; END $$;

ALTER FUNCTION hr.touch() OWNER TO postgres;

CREATE FUNCTION hr.under(top integer) RETURNS TABLE(id integer, depth integer)
    LANGUAGE sql STABLE
    AS $$
  WITH RECURSIVE d(id, depth) AS (
    SELECT top, 0 UNION ALL SELECT s.id, depth + 1 FROM d JOIN hr.staff s ON s.boss = d.id)
  SELECT * FROM d $$;

ALTER FUNCTION hr.under(top integer) OWNER TO postgres;

CREATE AGGREGATE hr.product(integer) (
    SFUNC = int4mul,
    STYPE = integer
);

ALTER AGGREGATE hr.product(integer) OWNER TO postgres;

CREATE OPERATOR public.### (
    FUNCTION = int4mul,
    LEFTARG = integer,
    RIGHTARG = integer
);

ALTER OPERATOR public.### (integer, integer) OWNER TO postgres;

CREATE TABLE "Odd; Schema".seat (
    n integer,
    even boolean DEFAULT hr.is_even(2),
    taken int4range,
    CONSTRAINT is_even CHECK (hr.is_even(n))
);

ALTER TABLE "Odd; Schema".seat OWNER TO postgres;

CREATE VIEW hr.as_xml AS
 SELECT XMLELEMENT(NAME id, id) AS element
   FROM hr.staff;

ALTER VIEW hr.as_xml OWNER TO postgres;

CREATE VIEW hr.evens AS
 SELECT id
   FROM hr.staff
  WHERE hr.is_even(id);

ALTER VIEW hr.evens OWNER TO postgres;

CREATE TABLE public.log (
    day date NOT NULL,
    who integer
)
PARTITION BY RANGE (day);

ALTER TABLE public.log OWNER TO postgres;

CREATE TABLE hr.log_old (
    day date CONSTRAINT log_day_not_null NOT NULL,
    who integer
);

ALTER TABLE hr.log_old OWNER TO postgres;

CREATE VIEW hr.seniors AS
 SELECT id,
    grade
   FROM hr.staff
  WHERE (grade > 'junior'::hr.grade);

ALTER VIEW hr.seniors OWNER TO postgres;

CREATE MATERIALIZED VIEW hr.spans AS
 SELECT s.id,
    count(*) AS span
   FROM hr.staff s,
    LATERAL hr.under(s.id) under(id, depth)
  GROUP BY s.id
  WITH NO DATA;

ALTER MATERIALIZED VIEW hr.spans OWNER TO postgres;

CREATE TABLE public.log_new (
    day date CONSTRAINT log_day_not_null NOT NULL,
    who integer
);

ALTER TABLE public.log_new OWNER TO postgres;

CREATE TABLE public.site (
    name text NOT NULL,
    CONSTRAINT site_name_check CHECK ((name <> 'hut'::text)) NO INHERIT
);

ALTER TABLE public.site OWNER TO postgres;

CREATE TABLE public.office (
    floors integer
)
INHERITS (public.site);

ALTER TABLE public.office OWNER TO postgres;

ALTER TABLE ONLY public.log ATTACH PARTITION hr.log_old FOR VALUES FROM (MINVALUE) TO ('2025-01-01');

ALTER TABLE ONLY public.log ATTACH PARTITION public.log_new DEFAULT;

COPY "Odd; Schema".seat (n, even, taken) FROM stdin;
2	t	[1,2)
\.

COPY hr.log_old (day, who) FROM stdin;
2024-05-01	1
\.

COPY hr.staff (id, boss, grade, team, photo, place, seen, hours, best, note) FROM stdin;
1	\N	chief	2	\\x00ff	a	10.0.0.1	[9,17)	(1,chief)	top
2	1	it's	1	\N	a.b	\N	\N	\N	\N
3	2	junior	1	\\x	a.b.c	\N	\N	\N	\N
\.

COPY public.log_new (day, who) FROM stdin;
2025-05-01	2
\.

COPY public.office (name, floors) FROM stdin;
hut	1
\.

COPY public.site (name) FROM stdin;
yard
\.

ALTER TABLE ONLY "Odd; Schema".seat
    ADD CONSTRAINT apart EXCLUDE USING gist (taken WITH &&);

ALTER TABLE ONLY public.log
    ADD CONSTRAINT log_pkey PRIMARY KEY (day);

ALTER TABLE ONLY hr.log_old
    ADD CONSTRAINT log_old_pkey PRIMARY KEY (day);

ALTER TABLE ONLY hr.staff
    ADD CONSTRAINT staff_pkey PRIMARY KEY (id);

ALTER TABLE hr.staff CLUSTER ON staff_pkey;

ALTER TABLE ONLY hr.staff
    ADD CONSTRAINT staff_seen_key UNIQUE (seen);

ALTER TABLE ONLY public.log_new
    ADD CONSTRAINT log_new_pkey PRIMARY KEY (day);

CREATE INDEX staff_levels ON hr.staff USING btree (public.nlevel(place));

CREATE INDEX staff_words ON hr.staff USING gin (words);

ALTER INDEX public.log_pkey ATTACH PARTITION hr.log_old_pkey;

ALTER INDEX public.log_pkey ATTACH PARTITION public.log_new_pkey;

CREATE STATISTICS hr.staff_statistics ON id, boss FROM hr.staff;

ALTER STATISTICS hr.staff_statistics OWNER TO postgres;

CREATE RULE kept AS
    ON DELETE TO "Odd; Schema".seat DO INSTEAD NOTHING;

CREATE TRIGGER idle AFTER DELETE ON hr.staff FOR EACH STATEMENT EXECUTE FUNCTION hr.touch();

ALTER TABLE hr.staff DISABLE TRIGGER idle;

CREATE TRIGGER touched BEFORE UPDATE OF note ON hr.staff FOR EACH ROW EXECUTE FUNCTION hr.touch();

ALTER TABLE ONLY hr.staff
    ADD CONSTRAINT staff_boss_fkey FOREIGN KEY (boss) REFERENCES hr.staff(id);

ALTER TABLE public.log
    ADD CONSTRAINT log_who_fkey FOREIGN KEY (who) REFERENCES hr.staff(id);

CREATE POLICY own ON hr.staff USING ((id = 1));

ALTER TABLE hr.staff ENABLE ROW LEVEL SECURITY;

REFRESH MATERIALIZED VIEW hr.spans;

\unrestrict sample

