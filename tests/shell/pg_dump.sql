-- What pg_dump 15 wrote for a small database, less its comments.

\restrict sample

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'SQL_ASCII';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public."Product" (
    id bigint NOT NULL,
    category integer NOT NULL,
    "Name" text,
    price numeric(8,2) DEFAULT 0,
    gross numeric GENERATED ALWAYS AS ((price * 1.2)) STORED,
    state character varying(8) DEFAULT 'new'::character varying,
    tags text[] DEFAULT '{}'::text[],
    made timestamp with time zone DEFAULT now(),
    data jsonb,
    CONSTRAINT "Product_Name_check" CHECK (("Name" <> ''::text)),
    CONSTRAINT "Product_price_check" CHECK ((price >= (0)::numeric)),
    CONSTRAINT "Product_state_check" CHECK (((state)::text = ANY ((ARRAY['new'::character varying, 'old'::character varying])::text[])))
);

ALTER TABLE public."Product" OWNER TO postgres;

ALTER TABLE public."Product" ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public."Product_id_seq"
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.category (
    id integer NOT NULL,
    parent integer,
    name character varying(30) DEFAULT 'none'::character varying NOT NULL
);

ALTER TABLE public.category OWNER TO postgres;

COMMENT ON TABLE public.category IS 'A tree';

CREATE SEQUENCE public.category_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER TABLE public.category_id_seq OWNER TO postgres;

ALTER SEQUENCE public.category_id_seq OWNED BY public.category.id;

CREATE VIEW public.path AS
 WITH RECURSIVE path(id, names) AS (
         SELECT category.id,
            ARRAY[(category.name)::text] AS "array"
           FROM public.category
          WHERE (category.parent IS NULL)
        UNION ALL
         SELECT c.id,
            (p.names || (c.name)::text)
           FROM (public.category c
             JOIN path p ON ((c.parent = p.id)))
        )
 SELECT path.id,
    path.names
   FROM path;

ALTER TABLE public.path OWNER TO postgres;

CREATE SEQUENCE public.ticket
    START WITH 100
    INCREMENT BY 10
    NO MINVALUE
    MAXVALUE 1000
    CACHE 1
    CYCLE;

ALTER TABLE public.ticket OWNER TO postgres;

ALTER TABLE ONLY public.category ALTER COLUMN id SET DEFAULT nextval('public.category_id_seq'::regclass);

COPY public."Product" (id, category, "Name", price, state, tags, made, data) FROM stdin;
1	2	Hammer	10.00	new	{a,"b c"}	2024-01-02 03:04:05+00	{"kg": 1}
2	3	Saw;\n'fine'	20.50	new	\N	\N	\N
\.

COPY public.category (id, parent, name) FROM stdin;
1	\N	all
2	1	tools
3	2	saws\tand\\files
\.

SELECT pg_catalog.setval('public."Product_id_seq"', 2, true);

SELECT pg_catalog.setval('public.category_id_seq', 3, true);

SELECT pg_catalog.setval('public.ticket', 100, true);

ALTER TABLE ONLY public.category
    ADD CONSTRAINT category_pkey PRIMARY KEY (id);

CREATE MATERIALIZED VIEW public.stock AS
 SELECT c.name,
    count(p.id) AS products,
    COALESCE(sum(p.price), (0)::numeric) AS total
   FROM (public.category c
     LEFT JOIN public."Product" p ON (((p.category = c.id) AND (p."Name" ~~ '%a%'::text))))
  GROUP BY c.id
  WITH NO DATA;

ALTER TABLE public.stock OWNER TO postgres;

ALTER TABLE ONLY public."Product"
    ADD CONSTRAINT "Product_pkey" PRIMARY KEY (id);

ALTER TABLE ONLY public.category
    ADD CONSTRAINT category_parent_name_key UNIQUE (parent, name);

CREATE INDEX "Product_category_price_state_idx" ON public."Product" USING btree (category DESC, price) INCLUDE (state);

CREATE UNIQUE INDEX "Product_lower_idx" ON public."Product" USING btree (lower("Name")) WHERE (price > (0)::numeric);

CREATE UNIQUE INDEX stock_name_idx ON public.stock USING btree (name);

ALTER TABLE ONLY public."Product"
    ADD CONSTRAINT "Product_category_fkey" FOREIGN KEY (category) REFERENCES public.category(id) DEFERRABLE INITIALLY DEFERRED;

ALTER TABLE ONLY public.category
    ADD CONSTRAINT category_parent_fkey FOREIGN KEY (parent) REFERENCES public.category(id) ON DELETE CASCADE;

GRANT SELECT ON TABLE public.category TO PUBLIC;

REFRESH MATERIALIZED VIEW public.stock;

\unrestrict sample

