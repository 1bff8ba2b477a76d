-- A sales report: joins and aggregates like those of TPC-H, rolled up a tree of categories.
CREATE TABLE cat (id int PRIMARY KEY, parent int, name text);
INSERT INTO cat
SELECT i, CASE WHEN i > 20 THEN i / 8 END, 'cat' || i FROM generate_series(1::bigint, 5000) g(i);
CREATE TABLE part (id int PRIMARY KEY, cat int, name text);
INSERT INTO part
SELECT i, 1 + HASH(i, 1) % 5000, md5(i::text) FROM generate_series(1::bigint, 50000) g(i);
CREATE TABLE cust (id int PRIMARY KEY, nation text);
INSERT INTO cust
SELECT i, 'nation' || (HASH(i, 2) % 25) FROM generate_series(1::bigint, 40000) g(i);
CREATE TABLE ord (id int PRIMARY KEY, cust int, d date);
INSERT INTO ord
SELECT i, 1 + HASH(i, 3) % 40000, DATE '2020-01-01' + (HASH(i, 4) % 2000)::int
FROM generate_series(0::bigint, 399999) g(i);
CREATE TABLE item (ord int, part int, price numeric(12, 2), disc numeric(4, 2), tax numeric(4, 2));
INSERT INTO item
SELECT i / 4, 1 + HASH(i, 5) % 50000, HASH(i, 6) % 1000000 * 0.01, i % 11 * 0.01, i % 9 * 0.01
FROM generate_series(0::bigint, 1599999) g(i);
CREATE INDEX item_ord ON item (ord);
-- query
WITH RECURSIVE t(id, top) AS (
  SELECT id, name FROM cat WHERE parent IS NULL
  UNION ALL
  SELECT c.id, t.top FROM t JOIN cat c ON c.parent = t.id),
sales AS (
  SELECT top, nation, extract(year FROM d) AS y, sum(price * (1 - disc) * (1 + tax)) AS revenue,
    count(DISTINCT cust.id) AS buyers
  FROM t JOIN part ON part.cat = t.id JOIN item ON item.part = part.id
  JOIN ord ON ord.id = item.ord JOIN cust ON cust.id = ord.cust
  WHERE d >= DATE '2020-06-01' AND part.name NOT LIKE '%abc%'
  GROUP BY 1, 2, 3)
SELECT count(*), round(sum(revenue)), sum(buyers)
FROM (SELECT *, rank() OVER (PARTITION BY nation, y ORDER BY revenue DESC) AS k FROM sales) ranked
WHERE k <= 3;
