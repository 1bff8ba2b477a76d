-- pg_dump's output for what Kleene can load only in part, or only in a roundabout way.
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
CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;
COMMENT ON EXTENSION citext IS 'data type for case-insensitive character strings';
CREATE EXTENSION IF NOT EXISTS file_fdw WITH SCHEMA public;
COMMENT ON EXTENSION file_fdw IS 'foreign-data wrapper for flat file access';
CREATE TYPE public.ct AS (
	id integer,
	n text
);
CREATE DOMAIN public.d AS integer;
CREATE TYPE public.e AS ENUM (
    'a',
    'b',
    'c'
);
CREATE FUNCTION public.f(integer) RETURNS integer
    LANGUAGE sql
    AS $$select 1$$;
CREATE FUNCTION public.f(public.d) RETURNS integer
    LANGUAGE sql
    AS $$select 2$$;
CREATE FUNCTION public.n() RETURNS bigint
    LANGUAGE sql
    AS $$select count(*) from public.zu$$;
CREATE SERVER fs FOREIGN DATA WRAPPER file_fdw;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.cc (
    k public.citext
);
CREATE TABLE public.cp (
    k public.citext NOT NULL
);
CREATE TABLE public.fp (
    a integer
)
PARTITION BY LIST (a);
CREATE TABLE public.fp1 (
    a integer
);
CREATE FOREIGN TABLE public.fp2 (
    a integer
)
SERVER fs
OPTIONS (
    filename '/dev/null'
);
CREATE TABLE public.h (
    k public.e
)
PARTITION BY HASH (k);
CREATE TABLE public.h0 (
    k public.e
);
CREATE TABLE public.h1 (
    k public.e
);
CREATE MATERIALIZED VIEW public.m AS
 SELECT public.n() AS n
  WITH NO DATA;
CREATE VIEW public.mv AS
 SELECT n
   FROM public.m;
CREATE MATERIALIZED VIEW public.m2 AS
 SELECT n
   FROM public.mv
  WITH NO DATA;
CREATE TABLE public.ot OF public.ct (
    id NOT NULL,
    n DEFAULT 'x'::text
);
CREATE TABLE public.r (
    k text COLLATE pg_catalog."en-x-icu"
)
PARTITION BY RANGE (k);
CREATE TABLE public.r1 (
    k text COLLATE pg_catalog."en-x-icu"
);
CREATE TABLE public.r2 (
    k text COLLATE pg_catalog."en-x-icu"
);
CREATE TABLE public.zu (
    a integer
);
ALTER TABLE ONLY public.fp ATTACH PARTITION public.fp1 FOR VALUES IN (1);
ALTER TABLE ONLY public.fp ATTACH PARTITION public.fp2 FOR VALUES IN (2);
ALTER TABLE ONLY public.h ATTACH PARTITION public.h0 FOR VALUES WITH (modulus 2, remainder 0);
ALTER TABLE ONLY public.h ATTACH PARTITION public.h1 FOR VALUES WITH (modulus 2, remainder 1);
ALTER TABLE ONLY public.r ATTACH PARTITION public.r1 FOR VALUES FROM ('a') TO ('m');
ALTER TABLE ONLY public.r ATTACH PARTITION public.r2 DEFAULT;
COPY public.cc (k) FROM stdin;
a
\.
COPY public.cp (k) FROM stdin;
A
\.
COPY public.fp1 (a) FROM stdin;
1
\.
COPY public.h (k) FROM stdin;
b
c
\.
COPY public.h (k) FROM stdin;
a
\.
COPY public.ot (id, n) FROM stdin;
1	a
\.
COPY public.r1 (k) FROM stdin;
B
\.
COPY public.r2 (k) FROM stdin;
z
\.
COPY public.zu (a) FROM stdin;
1
2
\.
SELECT pg_catalog.lo_create('1103099');
BEGIN;
SELECT pg_catalog.lo_open('1103099', 131072);
SELECT pg_catalog.lowrite(0, '\x616263');
SELECT pg_catalog.lo_close(0);
COMMIT;
ALTER TABLE ONLY public.cp
    ADD CONSTRAINT cp_pkey PRIMARY KEY (k);
ALTER TABLE ONLY public.ot
    ADD CONSTRAINT ot_pkey PRIMARY KEY (id);
CREATE INDEX m_n_idx ON public.m USING btree (n);
ALTER TABLE ONLY public.cc
    ADD CONSTRAINT cc_k_fkey FOREIGN KEY (k) REFERENCES public.cp(k);
REFRESH MATERIALIZED VIEW public.m;
REFRESH MATERIALIZED VIEW public.m2;
